#!/bin/sh
# usage: trial.sh DOWNLOAD. try-download.sh runs this inside its clean tree.
set -eu

fail() {
  echo "FAILED: $*" >&2
  exit 1
}
installed_files() { find /usr /opt | LC_ALL=C sort | cksum; }

before=$(installed_files)
case $1 in
  *.deb) dpkg --install "$1" ;;
  *) tar -xf "$1" -C /opt && PATH=$(echo /opt/tllvm-*)/bin:$PATH ;;
esac
! command -v node || fail 'a Node is on PATH'
tllvm --version
gsanity-check >/tmp/log || { cat /tmp/log; fail gsanity-check; }

cp -R /trial/bzip2 /tmp/bzip2
cd /tmp/bzip2
make -j2 CC=gclang bzip2 >/tmp/log 2>&1 || { cat /tmp/log; fail 'the build'; }
get-bc -S bzip2
clang -w bzip2.bc -o from-bitcode
[ "$(./from-bitcode <bzip2.c | cksum)" = "$(./bzip2 <bzip2.c | cksum)" ] || fail 'the bitcode compresses differently'
tllvm verify bzip2
# This loads LLVM's library, and so needs the right binary of koffi.
tllvm calls bzip2 --callers BZ2_compressBlock | grep handle_compress
cd /
rm -r /tmp/bzip2

case $1 in
  *.deb) dpkg --purge tllvm ;;
  *) rm -r /opt/tllvm-* ;;
esac
[ "$(installed_files)" = "$before" ] || fail 'its removal left other files than were there before'
echo "ok: ${1##*/} on $(sed -n 's/^PRETTY_NAME=//p' /usr/lib/os-release), $(clang --version | head -n 1)"
