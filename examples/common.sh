# shellcheck shell=sh
# Shared by the examples. Each runs in a temporary folder, which KEEP=1 keeps.
set -eu

root=$(cd "$(dirname "$0")" && while ! [ -f package.json ]; do cd ..; done && pwd)
jobs=$(getconf _NPROCESSORS_ONLN)
tarball=${1:+$(cd "$(dirname "$1")" && pwd)/$(basename "$1")}
export root jobs

# A built checkout uses its own commands; otherwise those on PATH. Debian keeps unversioned LLVM names in a folder.
[ ! -d "$root/dist/bin" ] || PATH=$root/dist/bin:$PATH
if [ -n "${LLVM_COMPILER_PATH:-}" ]; then
  PATH=$LLVM_COMPILER_PATH:$PATH
elif command -v llvm-config-19 >/dev/null; then
  PATH=$(llvm-config-19 --bindir):$PATH
fi

work=$(mktemp -d)
if [ -n "${KEEP:-}" ]; then echo "Working in $work"; else trap 'rm -rf "$work"' EXIT; fi
cd "$work"

# need COMMAND WHERE_TO_GET_IT
need() {
  command -v "$1" >/dev/null && return
  echo "This example needs $1, which is not on PATH. $2" >&2
  exit 1
}

# Shows a command and runs it.
step() {
  echo "+ $*" >&2
  "$@"
}

# The same, for a command whose output matters only if it fails.
quietly() {
  echo "+ $*" >&2
  "$@" >"$work/log" 2>&1 || { tail -n 40 "$work/log" >&2; exit 1; }
}

# expect WHAT WANTED GOT
expect() {
  if [ "$2" != "$3" ]; then
    printf 'FAILED: %s\n  wanted: %s\n  got:    %s\n' "$1" "$2" "$3" >&2
    exit 1
  fi
  echo "ok: $1"
}

# Proves each binary, and rebuilds it, which has to give the same code. Its module has to be that of a plain link.
prove() {
  for binary; do
    step tllvm verify "$binary"
    step tllvm rebuild "$binary" -o "$work/rebuilt"
    sh "$root/examples/plain-link.sh" "$binary"
  done
}

# Unpacks a Debian source package, or the tarball that the user gave, and enters it.
enter_source() {
  sh "$root/scripts/debian-source.sh" "$1" "$work/$1" "$tarball"
  cd "$work/$1"
}

configure_and_make() {
  [ -x configure ] || quietly autoreconf -fi
  quietly env CC=gclang ./configure "$@"
  quietly make -j"$jobs"
}

build_lua() {
  enter_source lua5.4
  quietly make -j"$jobs" -C src CC='gclang -std=gnu99' SYSCFLAGS=-DLUA_USE_LINUX SYSLIBS='-Wl,-E -ldl' lua
}
