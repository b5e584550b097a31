#!/bin/sh
# A library is built with no sanitizer. libFuzzer and AddressSanitizer still find the planted overflow in it.
# shellcheck source=examples/fuzz/library.sh
. "$(dirname "$0")/library.sh"

build_library
step get-bc --for libfuzzer --harness libfuzzer.c librecords.a -o harness.bc
step clang -fsanitize=fuzzer,address harness.bc -o fuzzer
# The fuzzer ends with a failure when it finds a fault, so its report is what tells.
step ./fuzzer -seed=1 -runs=2000000 2>report || true

grep '^SUMMARY' report || cat report
expect 'libFuzzer reports an overflow at the planted line' "$(planted_overflow)" \
  "$(sed -n 's/^SUMMARY: .*stack-buffer-overflow .*\(records\.c:[0-9]*\).*/\1/p' report)"
