#!/bin/sh
# usage: try-download.sh RELEASE DOWNLOAD...     For example: try-download.sh trixie downloads/*linux-x64* downloads/*amd64.deb
# Makes a clean tree of a Debian release, without Node. In it, each download is installed, used on bzip2 and removed.
# It needs root and mmdebstrap. An arm64 archive on another processor also needs qemu-user-static and Linux 6.7.
set -eu
scripts=$(cd "$(dirname "$0")" && pwd)

# The mounts, and qemu's entry, are made in namespaces of their own. They end with this script.
if [ -z "${TLLVM_TREE-}" ]; then
  TLLVM_TREE=$(mktemp -d)
  export TLLVM_TREE
  trap 'rm -rf "$TLLVM_TREE"' EXIT
  chmod 755 "$TLLVM_TREE"
  case $2 in *arm64*) architecture=arm64 ;; *) architecture=amd64 ;; esac
  # Packages of another processor are only unpacked, since setting them up under qemu takes very long.
  if [ "$architecture" = "$(dpkg --print-architecture)" ]; then variant=apt; else variant=extract; fi
  mmdebstrap --quiet --variant=$variant --architectures=$architecture \
    --include=base-files,bash,coreutils,dash,findutils,grep,sed,tar,xz-utils,make,clang,llvm,llvm-dev "$1" "$TLLVM_TREE"
  if [ $variant = apt ]; then unshare -m sh "$0" "$@"; else unshare -Urm sh "$0" "$@"; fi
  exit
fi

shift
tree=$TLLVM_TREE
mkdir -p "$tree/proc" "$tree/dev" "$tree/tmp" "$tree/opt" "$tree/trial"
mount --rbind /proc "$tree/proc"
mount --rbind /dev "$tree/dev"
if ! chroot "$tree" /usr/bin/true 2>/dev/null; then
  mount -t binfmt_misc none /proc/sys/fs/binfmt_misc
  cat /usr/lib/binfmt.d/qemu-aarch64.conf >/proc/sys/fs/binfmt_misc/register
fi
sh "$scripts/debian-source.sh" bzip2 "$tree/trial/bzip2"
cp "$scripts/downloads/trial.sh" "$@" "$tree/trial"
for download; do
  chroot "$tree" env -i PATH=/usr/bin:/usr/sbin:/bin:/sbin HOME=/trial QEMU_CPU=cortex-a72 sh /trial/trial.sh "/trial/${download##*/}"
done
