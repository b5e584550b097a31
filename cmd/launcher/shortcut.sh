# Node starts more slowly than a configure probe compiles, so commands that need no capture go straight to the compiler.
# This is a subset of shared/capture/plan.ts and shared/toolchain/compiler.ts: in any doubt, Node decides.

tllvm_needs_no_capture() {
  [ -z "${WLLVM_CONFIGURE_ONLY:-${GLLVM_CONFIGURE_ONLY-}}" ] || return 0
  tllvm_skip='' tllvm_probe='' tllvm_input='' tllvm_library=''
  for tllvm_word do
    case $tllvm_skip:$tllvm_word in
      -o:/dev/null | -o:*CMakeFiles/cmTC_* | -o:*.tmp_[0-9]*/tmp | -o:*.tmp_[0-9]*/tmp.o) return 0 ;;
      :*CMakeFiles/cmTC_*) tllvm_probe=1 ;;
      -*) tllvm_skip='' ;;
      :@* | :-- | :-sect* | :-seg*) return 1 ;;
      :*/conftest.*/*) tllvm_input=1 ;;
      :conftest.* | :conftest[0-9].* | :conftstm.o | :[!-]*/conftest.*) tllvm_probe=1 ;;
      :[!-]* | :-) tllvm_input=1 ;;
      :-Xlinker | :-l | :-filelist) tllvm_skip=-l tllvm_library=1 ;;
      :-l* | :-Wl,*) tllvm_library=1 ;;
      :-[DIOWfgm]*=* | :-[DIOW]?*) ;;
      *)
        case $tllvm_word in
          @VALUE_FLAGS@) tllvm_skip=$tllvm_word ;;
          @QUERY_FLAGS@) return 0 ;;
        esac ;;
    esac
  done
  [ -z "$tllvm_input" ] && { [ -n "$tllvm_probe" ] || [ -z "$tllvm_library" ]; }
}

tllvm_find() {
  tllvm_rest=${LLVM_COMPILER_PATH:-${GLLVM_TOOLS_PATH:-$PATH}}:
  case $1 in /*) tllvm_rest=/: ;; */*) return 1 ;; esac
  while [ -n "$tllvm_rest" ]; do
    tllvm_found=${tllvm_rest%%:*}
    tllvm_found=${tllvm_found:-.}
    tllvm_found=${tllvm_found%/}/${1#/} tllvm_rest=${tllvm_rest#*:}
    # shellcheck disable=SC3013 # Every shell that we run under has -ef.
    if [ -f "$tllvm_found" ] && [ -x "$tllvm_found" ] && ! [ "$tllvm_found" -ef "$0" ]; then return 0; fi
  done
  return 1
}

# shellcheck disable=SC2043 # Most compilers have one name.
tllvm_find_compiler() {
  if [ -n "$1" ]; then tllvm_find "$1"; return; fi
  for tllvm_name in @NAMES@; do tllvm_find "$tllvm_name" && return; done
  for tllvm_version in @VERSIONS@; do
    tllvm_find "llvm-link-$tllvm_version" || continue
    for tllvm_name in @NAMES@; do tllvm_find "$tllvm_name-$tllvm_version" && return; done
  done
  return 1
}

case ${TLLVM_CALLERS-}:${LLVM_COMPILER:-clang}:${WLLVM_OUTPUT_LEVEL:-${GLLVM_OUTPUT_LEVEL-}} in
  :clang: | :clang:WARNING | :clang:ERROR)
    if tllvm_needs_no_capture "$@" && tllvm_find_compiler "@CHOSEN_NAME@"; then
      export TLLVM_CALLERS="$tllvm_found"
      exec "$tllvm_found" "$@"
    fi ;;
esac
