#!/bin/sh
# usage: blas.sh [TARBALL]. Fortran: the reference BLAS of LAPACK, checked by its own tests after a trip through bitcode.
# shellcheck source=examples/common.sh
. "$(dirname "$0")/common.sh"

enter_source lapack
cp make.inc.example make.inc
quietly make -j"$jobs" -C BLAS/SRC double FC=gflang FFLAGS=-O2 FFLAGS_NOOPT=-O0
# The tests bring their own error handler.
step llvm-ar d librefblas.a xerbla.o
step get-bc -b -o blas.bc librefblas.a
step clang -O2 -c blas.bc

flang=$(command -v flang-new || command -v flang)
cd BLAS/TESTING
for level in 2 3; do
  quietly "$flang" -O1 "dblat$level.f" ../../blas.o -o check
  ./check <"dblat$level.in" 2>/dev/null
  routines=$(grep -c '^D[A-Z0-9]* *T ' "dblat$level.in")
  expect "all $routines level $level routines pass" "$routines" "$(grep -c 'PASSED THE COMPUTATIONAL TESTS' "dblat$level.out")"
done
