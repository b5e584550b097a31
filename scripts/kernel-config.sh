#!/bin/sh
# usage: kernel-config.sh CC, in the kernel's source folder. Configures the smallest 64-bit kernel.
set -eu
make CC="$1" tinyconfig
scripts/config --file "${KBUILD_OUTPUT:-.}/.config" --enable 64BIT
make CC="$1" olddefconfig
