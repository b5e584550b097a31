#!/bin/sh
# KLEE runs one function of a library on every input of 16 bytes, and finds the planted overflow.
# shellcheck source=examples/fuzz/library.sh
. "$(dirname "$0")/library.sh"

need klee 'See https://klee-se.org/getting-started/.'
build_library
step get-bc --for klee --harness klee.c librecords.a -o harness.bc
step klee harness.bc

expect 'KLEE reports one bad pointer, at the planted line' "$(planted_overflow)" \
  "$(sed -n 's/^File: //p; s/^Line: //p' klee-last/*.ptr.err | paste -sd: -)"
