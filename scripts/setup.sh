#!/bin/sh
# usage: setup.sh demo | test | examples | bench
# Installs what that job lacks, saying so first, and builds tllvm.
set -eu
cd "$(dirname "$0")/.."

job=$1
packages='clang-19 llvm-19 llvm-19-dev make'
tools='clang llvm-link make'
if [ "$job" != demo ]; then
  packages="$packages lld-19 flang-19 binutils cmake autoconf automake libtool"
  tools="$tools ld.lld flang-new cmake autoreconf libtoolize cargo"
fi
cross='gcc-arm-none-eabi libnewlib-arm-none-eabi qemu-user'
case $job in
  test)
    packages="$packages libclang-rt-19-dev gcc g++ mold ccache distcc ninja-build meson strace procps bear shellcheck git afl++ groff-base nasm"
    packages="$packages golang-go $cross"
    [ "$(uname -m)" != x86_64 ] || packages="$packages libc6-i386"
    tools="$tools afl-fuzz arm-none-eabi-gcc qemu-arm ld.gold mold ccache distccd ninja meson strace bear shellcheck git nasm go" ;;
  examples | bench)
    packages="$packages libclang-rt-19-dev gcc nasm xz-utils bzip2 flex bison bc time libelf-dev afl++ librust-regex+default-dev librust-serde-json-dev $cross"
    tools="$tools afl-fuzz arm-none-eabi-gcc qemu-arm nasm xz flex bison bc" ;;
esac

is_installed() { dpkg-query -W -f '${Status}\n' "$1" 2>/dev/null | grep -q 'ok installed'; }
is_offered() { apt-cache policy "$1" 2>/dev/null | grep -q 'Candidate: [0-9]'; }

as_root() {
  if [ "$(id -u)" = 0 ]; then "$@"; else sudo "$@"; fi
}

updated=
update_lists() {
  [ -z "$updated" ] || return 0
  echo "tllvm: some Debian packages are missing; updating the package lists"
  as_root apt-get update -qq || echo "tllvm: going on with the lists as they are"
  updated=1
}

install() {
  missing=
  for package; do is_installed "$package" || missing="$missing $package"; done
  [ -n "$missing" ] || return 0
  update_lists
  echo "tllvm: installing Debian packages:$missing"
  # shellcheck disable=SC2086 # A list of names.
  as_root env DEBIAN_FRONTEND=noninteractive apt-get install -qq -y --no-install-recommends $missing >/dev/null
}

# The first of these LLVM versions that this release of Debian has.
install_one_of() {
  for version; do is_installed "llvm-$version-dev" && is_installed "clang-$version" && return 0; done
  update_lists
  for version; do
    is_offered "clang-$version" || continue
    install "clang-$version" "llvm-$version" "llvm-$version-dev"
    return
  done
}

install_rust() {
  if ! command -v cargo >/dev/null; then
    update_lists
    if is_offered cargo-web; then install rustc-web cargo-web; else install rustc cargo; fi
  fi
  version=$(rustc -vV | sed -n 's/^LLVM version: \([0-9]*\).*/\1/p')
  install "llvm-$version" "llvm-$version-dev" "clang-$version"
}

if [ -f /etc/debian_version ]; then
  # shellcheck disable=SC2086 # A list of names.
  install $packages
  [ "$job" = demo ] || install_rust
  if [ "$job" = test ]; then
    # Debian 13 has gold in a package of its own.
    command -v ld.gold >/dev/null || install binutils-gold
    install_one_of 22 21 20
    install_one_of 14 17 18
  fi
else
  missing=
  for tool in $tools; do command -v "$tool" >/dev/null || command -v "$tool-19" >/dev/null || missing="$missing $tool"; done
  if [ -n "$missing" ]; then
    echo "tllvm: install these, from LLVM 19 where they are LLVM's, and put them on PATH:$missing" >&2
    echo "tllvm: Debian's names for the packages are: $packages" >&2
    exit 1
  fi
fi

if ! cmp -s package-lock.json node_modules/.installed-lock.json; then
  echo "tllvm: installing npm packages"
  npm ci --include=dev --ignore-scripts --no-audit --no-fund --loglevel=error
  cp package-lock.json node_modules/.installed-lock.json
fi

# Bun is large and only tested against, so it stays out of package.json, which a git install would fetch.
if [ "$job" = test ] && ! [ -d node_modules/.bun/node_modules/@oven ]; then
  echo "tllvm: installing the npm package bun"
  npm install --prefix node_modules/.bun --ignore-scripts --no-audit --no-fund --loglevel=error bun@1.5.0
fi

npm run --silent build
