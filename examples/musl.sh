#!/bin/sh
# usage: musl.sh [TARBALL]. A C library as one module, and a program linked with it as bitcode.
# shellcheck source=examples/common.sh
. "$(dirname "$0")/common.sh"

enter_source musl
configure_and_make --disable-shared
step get-bc -b lib/libc.a

cat >hello.c <<'C'
#include <stdio.h>
#include <stdlib.h>
int main(void) {
  char *text = malloc(32);
  snprintf(text, 32, "%.3f", strtod("6.5", 0) * 2);
  return puts(text) < 0;
}
C
step clang -O2 -nostdinc -Iobj/include -Iinclude -Iarch/"$(sed -n 's/^ARCH = //p' config.mak)" -Iarch/generic -c -emit-llvm hello.c
step llvm-link hello.bc lib/libc.a.bc -o whole.bc
step clang -O2 -Xclang -disable-llvm-passes -c whole.bc
# libc.a supplies only what is written in assembly: everything else is defined already.
step clang -static -nostdlib lib/crt1.o whole.o lib/libc.a "$(clang -print-libgcc-file-name)" -o hello
expect 'the program prints through the bitcode of musl' 13.000 "$(./hello)"
expect 'printf came from the bitcode' 1 "$(llvm-nm whole.o | grep -c ' T vfprintf$')"
