#!/bin/sh
# usage: run.sh. Specialises five real programs, and compares each with its original on many inputs.
# shellcheck source=examples/common.sh
. "$(dirname "$0")/../common.sh"
tarball=

# The programs are built with -O2, but their bitcode is left unoptimised: what -O2 has unrolled and inlined stays large.
export LLVM_BITCODE_GENERATION_FLAGS='-Xclang -disable-llvm-passes'

# Text, binary data, an empty file, a folder and a name that does not exist.
mkdir -p inputs/folder/deeper
cp "$root"/docs/*.md "$root"/shared/formats/*.ts "$root"/examples/*/*.c inputs
cp "$root"/shared/stack/*.ts inputs/folder
cp "$root"/examples/*.sh inputs/folder/deeper
head -c 300000 "$(command -v llvm-link)" >inputs/binary
: >inputs/empty
inputs=$work/inputs

# Output, errors and status of a command, as one line.
outcome() {
  status=0
  "$@" >"$work/out" 2>"$work/err" </dev/null || status=$?
  echo "$status $(cksum <"$work/out") $(cksum <"$work/err")"
}

# specialise NAME PROGRAM ARGUMENT...: bakes these arguments, and leaves one more for run time.
specialise() {
  name=$1 program=$PWD/$2
  shift 2
  printf '{"main": "%s", "binary": "small", "name": "%s", "args": [%s"_"]}\n' "$program" "$name" "$(printf '"%s", ' "$@")" >manifest.json
  step tllvm specialize manifest.json --stats | tee -a "$work/reports"

  # The original is found on PATH, so that its argv[0] is the baked name.
  mkdir original && cp "$program" "original/$name"
  compared=0
  for input in "$inputs"/* "$inputs/absent"; do
    wanted=$(PATH=$PWD/original:$PATH outcome "$name" "$@" "$input")
    [ "$wanted" = "$(outcome ./small "$input")" ] || expect "$name on $input" "$wanted" "$(outcome ./small "$input")"
    compared=$((compared + 1))
  done
  echo "ok: $name does what its original does on $compared inputs"
}

enter_source bzip2
quietly make -j"$jobs" CC=gclang CFLAGS='-O2 -D_FILE_OFFSET_BITS=64' bzip2
specialise bzip2 bzip2 -zkc9 --

enter_source gzip
configure_and_make CFLAGS=-O2
specialise gzip gzip -c -n -9 --

enter_source tree
quietly make -j"$jobs" CC=gclang CFLAGS='-O2 -std=c11 -D_FILE_OFFSET_BITS=64'
specialise tree tree -J -s --

enter_source figlet
quietly make -j"$jobs" CC=gclang LD=gclang CFLAGS=-O2 figlet
specialise figlet figlet -d "$PWD/fonts" -f small -c --

enter_source sed
configure_and_make CFLAGS=-O2
specialise sed sed/sed -n -E -e 's/[a-z]+/<&>/2p' --

awk '/^original/ { base = $2 } /^dead code/ { dead += 1 - $4 / base } /^specialised/ { small += 1 - $2 / base; programs++ }
  END { printf "Mean of %d files: %.1f%% smaller by dead-code removal alone, %.1f%% specialised\n", programs,
    100 * dead / programs, 100 * small / programs }' "$work/reports"
