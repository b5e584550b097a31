# usage: tllvm_without_runtime CAUSE ARGUMENT...
# The build has to go on. It runs a wrapper thousands of times, so the warning comes once an hour for each cause.
tllvm_without_runtime() {
  tllvm_cause="$1, and tllvm needs Node @LEAST_NODE@ or later."
  shift
  tllvm_find_cache && command -p mkdir -p -- "$tllvm_cache" 2>/dev/null && [ -w "$tllvm_cache" ] || tllvm_cache=${TMPDIR:-/tmp}
  tllvm_word=$(printf %s "$tllvm_cause" | command -p cksum)
  tllvm_file=$tllvm_cache/.tllvm-warned-${tllvm_word%% *}
  command -p find "$tllvm_file" -prune -mmin +60 -exec rmdir {} + 2>/dev/null
  # Of several wrappers at once, only one can make the folder.
  if command -p mkdir -- "$tllvm_file" 2>/dev/null || ! [ -d "$tllvm_file" ]; then
    printf '@COMMAND@: warning: %s\n  The build goes on, but it may get no bitcode, and its links are not recorded.\n  @NODE_REMEDY@\n' "$tllvm_cause" >&2
  fi
  tllvm_run_bare "$@"
  printf '@COMMAND@: error: cannot find the compiler. Put clang on PATH, or set LLVM_COMPILER_PATH.\n' >&2
  exit 127
}
