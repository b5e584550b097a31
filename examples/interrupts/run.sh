#!/bin/sh
# usage: run.sh [TARBALL]. Applies the interrupt pass to Lua, and measures what it costs.
# shellcheck source=examples/common.sh
. "$(dirname "$0")/../common.sh"

here=$root/examples/interrupts
script=$root/examples/workload.lua
build_lua
step sh "$here/build.sh" "$(llvm-config --version | cut -d. -f1)" interrupts.so
step clang -O2 -c "$here/handler.c"
step tllvm rebuild src/lua -o plain
step tllvm rebuild src/lua --plugin interrupts.so --passes interrupts --opt-arg=-interrupt-interval=10000 \
  --link-arg handler.o -o interrupted

expect 'the script gives the same result' "$(src/lua "$script")" "$(./interrupted "$script" 2>report)"
cat report
expect 'the handler ran over a thousand times' 1 "$(awk '{ print ($1 > 1000) }' report)"

for _ in 1 2 3 4 5 6 7 8 9; do
  for program in plain interrupted; do
    "./$program" -e "dofile(os.getenv('root') .. '/examples/workload.lua') io.write('$program ', os.clock(), '\n')" 2>/dev/null | tail -n 1
  done
done | awk '$1 == "plain" { plain = $2; next } { print $2 / plain }' | sort -n |
  awk '{ ratio[NR] = $1 } END { printf "CPU time with interrupts, 9 rounds: %.2f times (%.2f to %.2f)\n", ratio[5], ratio[1], ratio[9] }'
