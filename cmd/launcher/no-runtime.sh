# usage: tllvm_without_runtime CAUSE ARGUMENT...
tllvm_without_runtime() {
  printf '@COMMAND@: error: %s, and tllvm needs Node @LEAST_NODE@ or later.\n  @NODE_REMEDY@\n' "$1" >&2
  exit 127
}
