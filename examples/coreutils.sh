#!/bin/sh
# usage: coreutils.sh [TARBALL]. GCC builds echo with the package's own flags, and KLEE runs it.
# shellcheck source=examples/common.sh
. "$(dirname "$0")/common.sh"

need klee 'It needs its POSIX runtime and klee-uclibc: see https://klee-se.org/getting-started/.'
enter_source coreutils
# Without this variable, configure refuses to run as root, which is the usual user in a container.
quietly env FORCE_UNSAFE_CONFIGURE=1 tllvm exec -- ./configure --disable-nls CC=gcc
# Only `make all` generates the headers first, and it would build a hundred other programs.
# shellcheck disable=SC2016 # This is make's variable.
echo 'headers: $(BUILT_SOURCES)' >headers.mk
quietly tllvm exec -- make -f Makefile -f headers.mk headers
quietly tllvm exec -- make -j"$jobs" src/echo
step get-bc --for klee src/echo -o echo.bc

# shellcheck disable=SC3037 # This is coreutils' echo, and not the shell's.
expect 'echo prints in KLEE what the program prints' "$(src/echo -e 'one\ttwo')" \
  "$(step klee --libc=uclibc --posix-runtime echo.bc -e 'one\ttwo')"

quietly klee --libc=uclibc --posix-runtime --search=dfs --max-instructions=50000 echo.bc --sym-arg 3
grep 'done:' klee-last/info
paths=$(sed -n 's/.*done: completed paths = //p' klee-last/info)
expect 'a symbolic argument leads along several paths' yes "$([ "$paths" -gt 1 ] && echo yes)"
expect 'no path ends in an error' '' "$(find klee-last/ -name '*.err')"
