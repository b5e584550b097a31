#!/bin/sh
# A library is built once, with LLVM 19. AFL++ gets its bitcode in AFL's own LLVM, and finds the planted abort.
# shellcheck source=examples/fuzz/library.sh
. "$(dirname "$0")/library.sh"

need afl-fuzz "Debian's package is afl++."
build_library
step get-bc --for afl --harness afl.c librecords.a -o harness.bc
quietly afl-clang-fast harness.bc -o fuzzed

mkdir seeds
printf 'N\002ab' >seeds/name
export AFL_BENCH_UNTIL_CRASH=1 AFL_SKIP_CPUFREQ=1 AFL_NO_AFFINITY=1 AFL_I_DONT_CARE_ABOUT_MISSING_CRASHES=1
# The search is short with inputs of at most one small record (-G), whose bytes are changed in turn first (-D).
quietly afl-fuzz -D -G 4 -s 1 -E 2000000 -i seeds -o found -- ./fuzzed

step clang afl.c librecords.a -o original
status=0
for crash in found/default/crashes/id*; do ./original <"$crash" || status=$?; done
expect 'the input that AFL++ found aborts the original library' 134 "$status"
