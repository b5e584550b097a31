#!/bin/sh
# Tries tllvm with one LLVM, outside `npm test`: sh scripts/try-llvm.sh /usr/lib/llvm-16/bin
# A program of 36 units in C and C++ is built three times: by the bare compiler, with the plugin, and with a copy of the
# compiler that has no headers beside it. Each step prints a line, and the folder is kept if one fails.
# shellcheck disable=SC2317 # The steps are called through `try`.
set -eu
[ -x "${1:-}/clang" ] || { echo "usage: $0 BIN_FOLDER, a folder that has clang" >&2 && exit 2; }
llvm=$(cd "$1" && pwd -P)
PATH=$(cd "$(dirname "$0")/../dist/bin" && pwd):$PATH
work=$(mktemp -d)
export TLLVM_CACHE="$work/cache"
cd "$work"
status=0

mkdir src headless headless/bin
cat >src/main.cpp <<'END'
#include <cstdio>
#include <stdexcept>
extern "C" int step1(int);
struct Shape { virtual int sides() const = 0; };
struct Square : Shape { int sides() const override { return 4; } };
[[gnu::noinline]] void check(const Shape &shape) { if (shape.sides() == 4) throw std::range_error("square"); }
int main(int count, char **) {
  try { check(Square()); } catch (const std::exception &error) { std::printf("%s %d\n", error.what(), step1(count)); }
}
END
echo 'int step35(int n) { return n; } int unused(void) { return 7; }' >src/step35.c
for n in $(seq 34); do
  echo "int step$((n + 1))(int); static volatile int table[] = {$n, 2, 3};
    int step$n(int n) { volatile int kept[$n]; kept[0] = table[n % 3]; return step$((n + 1))(n + 1) + kept[0]; }" >"src/step$n.c"
done

# tllvm looks for the headers beside the compiler's real file, so that one is copied.
ln -s "$llvm"/* headless/bin
ln -s "$llvm/../lib" headless/lib
rm headless/bin/clang headless/bin/clang++
cp "$llvm/clang" headless/bin/clang
ln -s clang headless/bin/clang++

build() {
  for source in ../src/*.c; do "$1" -O2 -g -fdebug-compilation-dir=. -c "$source"; done
  "$1++" -O2 -g -fdebug-compilation-dir=. -c ../src/main.cpp
  "$1++" ./*.o -o prog
}
runs_alike() {
  "$llvm/clang++" -w "$1" -o again
  ./again | cmp - ../bare/output
}
capture() {
  gsanity-check >report
  grep "capture  *$expected" report
  build gclang
  for section in .text .rodata .data .eh_frame; do
    "$llvm/llvm-objdump" -s -j "$section" ../bare/prog | tail -n +3 >wanted
    "$llvm/llvm-objdump" -s -j "$section" prog | tail -n +3 | cmp - wanted
  done
}
extract() {
  get-bc --strict prog
  runs_alike prog.bc
  get-bc --strict --merge step34.o step35.o -o two.bc
  "$llvm/llvm-nm" two.bc | grep 'T step35'
}
entry() {
  get-bc --entry main prog -o entry.bc
  runs_alike entry.bc
  [ "$("$llvm/llvm-nm" entry.bc | grep -c unused)" = 0 ]
}
callers() { tllvm calls prog --callers step20 | grep step19; }
preset() {
  get-bc -v --preset klee prog -o first.bc 2>first.log
  get-bc -v --preset klee prog -o second.bc 2>second.log
  [ "$(grep -c 'the cache has' first.log) $(grep -c 'the cache has' second.log)" = '0 36' ]
  cmp first.bc second.bc
  runs_alike second.bc
  get-bc --preset analysis prog -o analysis.bc
  runs_alike analysis.bc
}
verify() { tllvm verify prog; }
# The compiler's own count of each frame is the least that the bound may be.
stack() {
  least=$(cat ../bare/step*.su | awk '$1 !~ /unused/ { sum += $2 } END { print sum }')
  tllvm stack prog step1 --limit $((least + 35 * 16 + 128))
  if tllvm stack prog step1 --limit $((least - 1)); then false; fi
}

# `set -e` has no effect in a condition, so the step runs as a job.
try() {
  "$1" >"$1.log" 2>&1 &
  if wait $!; then echo "ok      $way $1"; else status=1 && echo "FAILED  $way $1: $PWD/$1.log"; fi
}

"$llvm/clang" --version | head -n 1
mkdir bare plugin parallel
cd bare
build "$llvm/clang"
./prog >output
"$llvm/clang" -O2 -fstack-usage -c ../src/*.c
for way in plugin parallel; do
  cd "$work/$way"
  case $way in
    plugin) export LLVM_COMPILER_PATH="$llvm" && expected='single pass, with' ;;
    parallel) export LLVM_COMPILER_PATH="$work/headless/bin" && expected='parallel.*headers' ;;
  esac
  for step in capture extract entry callers preset verify stack; do try $step; done
done
[ $status != 0 ] || rm -rf "$work"
exit $status
