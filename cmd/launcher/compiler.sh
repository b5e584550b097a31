# Finds the compiler as shared/base/toolchain/compiler.ts does, and the plugin that was built for it.

tllvm_find() {
  tllvm_rest=${LLVM_COMPILER_PATH:-${GLLVM_TOOLS_PATH:-$tllvm_path}}:
  case $1 in /*) tllvm_rest=/: ;; */*) return 1 ;; esac
  while [ -n "$tllvm_rest" ]; do
    tllvm_found=${tllvm_rest%%:*}
    case $tllvm_found in */@STAND_INS@/????????????????) tllvm_rest=${tllvm_rest#*:}; continue ;; esac
    tllvm_found=${tllvm_found:-.}
    tllvm_found=${tllvm_found%/}/${1#/} tllvm_rest=${tllvm_rest#*:}
    if [ -f "$tllvm_found" ] && [ -x "$tllvm_found" ] && ! [ "$tllvm_found" -ef "$0" ]; then return 0; fi
  done
  return 1
}

# shellcheck disable=SC2043 # Most compilers have one name.
tllvm_find_compiler() {
  tllvm_path=${PATH-/usr/bin:/bin} tllvm_name=${TLLVM_GCC:-@CHOSEN_NAME@}
  if [ -n "$tllvm_name" ]; then tllvm_find "$tllvm_name"; return; fi
  for tllvm_name in @NAMES@; do tllvm_find "$tllvm_name" && return; done
  for tllvm_version in @VERSIONS@; do
    tllvm_find "llvm-link-$tllvm_version" || continue
    for tllvm_name in @NAMES@; do tllvm_find "$tllvm_name-$tllvm_version" && return; done
  done
  for tllvm_version in @VERSIONS@; do
    for tllvm_name in @NAMES@; do tllvm_find "$tllvm_name-$tllvm_version" && return; done
  done
  return 1
}

# A plugin carries its compiler's time. A change to either breaks that, also an upgrade to a file that is older.
tllvm_find_plugin() {
  tllvm_find_cache && [ -O "$tllvm_cache/plugins" ] || return 1
  for tllvm_entry in "$tllvm_cache"/plugins/@PLUGIN_DIGEST@-*; do
    tllvm_plugin=$tllvm_entry/capture.so
    if [ "$tllvm_entry/compiler" -ef "$tllvm_found" ] && [ -O "$tllvm_entry" ] && [ -O "$tllvm_plugin" ] &&
      ! [ "$tllvm_plugin" -nt "$tllvm_found" ] && ! [ "$tllvm_plugin" -ot "$tllvm_found" ]; then
      return 0
    fi
  done
  return 1
}

# A compiler that the build named by a relative path is run by that path, since it may name its headers from there.
tllvm_become_compiler() {
  ! [ "${TLLVM_NAMED-}" -ef "$tllvm_found" ] || exec "$TLLVM_NAMED" "$@"
  exec "$tllvm_found" "$@"
}

# Also for when the runtime cannot start: the build has to go on.
tllvm_run_bare() {
  tllvm_find_compiler || return 0
  export TLLVM_CALLERS="${TLLVM_CALLERS:+$TLLVM_CALLERS:}$tllvm_found"
  tllvm_become_compiler "$@"
}
