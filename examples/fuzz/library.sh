# shellcheck shell=sh
# Shared by the three scripts here: each starts from the same ordinary, optimised build of the library.
# shellcheck source=examples/common.sh
. "$(dirname "$0")/../common.sh"

build_library() {
  mkdir include
  cp "$root"/examples/fuzz/*.c .
  cp "$root/examples/fuzz/records.h" include
  step gclang -O2 -Iinclude -DLONGEST_NAME=8 -c records.c
  step ar rc librecords.a records.o
}

planted_overflow() { echo "records.c:$(grep -n 'The planted overflow' records.c | cut -d: -f1)"; }
