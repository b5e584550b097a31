#!/bin/sh
# usage: run.sh. Specialises eight real programs, and compares each with its original on many inputs.
# shellcheck source=examples/common.sh
. "$(dirname "$0")/../common.sh"
tarball=

# The programs are built with -O2, but their bitcode is left unoptimised: what -O2 has unrolled and inlined stays large.
export LLVM_BITCODE_GENERATION_FLAGS='-Xclang -disable-llvm-passes'

# Text, binary data, an empty file, a folder and a name that does not exist.
mkdir -p inputs/folder/deeper
cp "$root"/docs/*.md "$root"/examples/*.sh "$root"/examples/painted-stack/*.c inputs
cp "$root"/examples/sample/* inputs/folder
cp "$root"/examples/firmware/* inputs/folder/deeper
head -c 300000 "$(command -v llvm-link)" >inputs/binary
: >inputs/empty
inputs=$work/inputs

# Output, errors and status of a command, as one line.
outcome() {
  status=0
  "$@" >"$work/out" 2>"$work/err" </dev/null || status=$?
  echo "$status $(cksum <"$work/out") $(cksum <"$work/err")"
}

# specialise NAME PROGRAM ARGUMENT...: bakes these arguments and the file in $baked, and leaves one more for run time.
baked=
specialise() {
  name=$1 program=$PWD/$2
  shift 2
  printf '{"main": "%s", "binary": "small", "name": "%s", "config_files": [%s], "args": [%s"_"]}\n' "$program" "$name" "${baked:+\"$baked\"}" \
    "$(printf '"%s", ' "$@")" >manifest.json
  step tllvm specialize manifest.json --fold-settings --stats | tee -a "$work/reports"

  # The original is found on PATH, so that its argv[0] is the baked name.
  mkdir original && cp "$program" "original/$name"
  compared=0
  # The result runs where the baked file is not.
  mkdir elsewhere
  for input in "$inputs"/* "$inputs/absent"; do
    wanted=$(PATH=$PWD/original:$PATH outcome "$name" "$@" "$input")
    got=$(cd elsewhere && outcome ../small "$input")
    [ "$wanted" = "$got" ] || expect "$name on $input" "$wanted" "$got"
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

enter_source lz4
quietly make -j"$jobs" -C programs CC=gclang CFLAGS=-O2 lz4
specialise lz4 programs/lz4 -z -c -1 --

enter_source diffutils
configure_and_make CFLAGS=-O2
specialise diff src/diff -u -- "$inputs/stack.md"

# This one takes its settings from a configuration file.
enter_source indent
quietly env CC=gclang ./configure CFLAGS="-O2 -Wno-error"
quietly make -j"$jobs" -C src
printf '%s\n' '/* The style of the Linux kernel */' -linux '-l100 -nut' >.indent.pro
baked=.indent.pro
specialise indent src/indent -st

# Of code and data. The first five are also measured against their originals.
awk '/^original/ { base = $4 } /^dead code/ { dead = $6 }
  /^specialised/ { beyond += 1 - $4 / dead; if (++programs <= 5) whole += 1 - $4 / base }
  END { printf "Means: %.1f%% beyond dead-code removal on %d programs, %.1f%% from the original on five\n", 100 * beyond / programs, programs, 100 * whole / 5
    exit beyond / programs < 0.3 || whole / 5 < 0.4 }' "$work/reports"
