#!/bin/sh
# usage: run.sh [TARBALL]. Compares the bound for bzip2's library with what it uses on a painted stack.
# shellcheck source=examples/common.sh
. "$(dirname "$0")/../common.sh"

here=$root/examples/painted-stack
enter_source bzip2
# The C library's routines are leaves, and bzip2's default allocator is never called here.
echo '{"frames": {"memset": 64, "memcpy": 64, "memmove": 64, "malloc": 0, "free": 0}}' >assume.json

for level in -O0 -O2 -Os; do
  quietly gclang "$level" -DBZ_NO_STDIO -I. -Wl,-z,now -o painted "$here/painted.c" "$here/bzip2.c" \
    blocksort.c bzlib.c compress.c crctable.c decompress.c huffman.c randtable.c
  used=$(./painted 3)
  bound=$(tllvm stack painted start --assume assume.json 2>/dev/null | sed -n 's/^start: max = \([0-9]*\).*/\1/p')
  expect "$level uses $used bytes, within 10% below the exact bound of $bound" 1 $((used <= bound && 10 * bound <= 11 * used))
done
