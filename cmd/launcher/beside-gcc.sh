# An ordinary compile with GCC beneath, by a recipe that shared/capture/compiler/gcc-recipe.ts left for the same flags.
# clang's plugin writes the bitcode and prints the tag, which GCC's assembler then reads with the code.

tllvm_recipe_key() {
  tllvm_key="$tllvm_found ${tllvm_source##*.} @CLANG_CHOICE@" tllvm_owner=''
  for tllvm_word do
    case $tllvm_owner:$tllvm_word in
      @PASSED_ON@ | @NAMING_FILES@ | *:"$tllvm_source") ;;
      *) tllvm_key="$tllvm_key ${#tllvm_word}:$tllvm_word" ;;
    esac
    tllvm_owner=$tllvm_word
  done
}

# Runs in a subshell, with the recipe as its standard input.
tllvm_print_tag() {
  IFS= read -r tllvm_word && [ "$tllvm_word" = "$tllvm_key" ] || return 1
  tllvm_request_unit "$@"
  export @UNIT@COMPILER=gcc
  IFS= read -r tllvm_found && tllvm_find_plugin || return 1
  tllvm_at=0 tllvm_given=$# tllvm_owner=''
  while IFS= read -r tllvm_word; do
    case $tllvm_word in
      flag\ *) set -- "$@" "${tllvm_word#* }" ;;
      code\ *) export "@UNIT@CODE_FLAG_$tllvm_at=${tllvm_word#* }"; tllvm_at=$((tllvm_at + 1)) ;;
    esac
  done
  while [ "$tllvm_given" -gt 0 ]; do
    case $tllvm_owner:$1 in @PASSED_ON@) set -- "$@" "$1" ;; esac
    tllvm_owner=$1 tllvm_given=$((tllvm_given - 1))
    shift
  done
  unset @DRIVER_LOGS@
  exec "$tllvm_found" "$@" "-fpass-plugin=$tllvm_plugin" -c -emit-llvm -o /dev/null "$tllvm_source"
}

# Returns if there is no recipe or clang fails. The runtime then does all of it, and records why.
tllvm_run_beside_gcc() {
  [ -z "${LLVM_BITCODE_GENERATION_FLAGS-}$tllvm_store" ] && [ -f "$tllvm_source" ] && tllvm_find_cache || return 0
  [ "$tllvm_placement" = own ] && [ -d /dev/fd/ ] && ! [ -e /dev/fd/9 ] || return 0
  tllvm_recipe_key "$@"
  tllvm_recipe=$tllvm_cache/recipes/@RECIPE_PREFIX@${#tllvm_key}
  if [ -O "$tllvm_cache/recipes" ] && [ -O "$tllvm_recipe" ] &&
    ! [ "$tllvm_recipe" -nt "$tllvm_found" ] && ! [ "$tllvm_recipe" -ot "$tllvm_found" ] &&
    tllvm_tag=$(exec 2>/dev/null; tllvm_print_tag "$@" <"$tllvm_recipe") &&
    [ -n "$tllvm_tag" ]; then
    exec "$tllvm_found" "$@" -Wa,/dev/fd/9 9<<END
$tllvm_tag
END
  fi
  export TLLVM_RECIPE="${tllvm_recipe##*/} $tllvm_key"
}
