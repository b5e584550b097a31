# An ordinary compile with GCC beneath, by a recipe that shared/capture/compiler/gcc-recipe.ts left for the same flags.
# clang's plugin writes the bitcode and prints the tag, which GCC's assembler then reads with the code.

tllvm_recipe_key() {
  tllvm_key="$tllvm_found ${tllvm_source##*.} @RECIPE_VARIABLES@" tllvm_owner='' tllvm_piped=''
  for tllvm_word do
    case $tllvm_owner:$tllvm_word in
      *:-Wp,*,*,*) tllvm_key="$tllvm_key ${#tllvm_word}:$tllvm_word" ;;
      @PASSED_ON@ | @NAMING_FILES@ | *:"$tllvm_source") ;;
      *) tllvm_key="$tllvm_key ${#tllvm_word}:$tllvm_word" ;;
    esac
    # The assembler then reads the code from its standard input, but only if it is told to or has no file.
    [ "$tllvm_word" != -pipe ] || tllvm_piped=,-
    tllvm_owner=$tllvm_word
  done
}

# GCC's own headers and its precompiled ones are not for clang, so a folder that has any needs the runtime.
tllvm_suits_clang() {
  case $1 in \$SYSROOT*) return 1 ;; esac
  for tllvm_word in "$1/@OWN_FOLDER_MARK@" "$1"/*.gch; do ! [ -e "$tllvm_word" ] || return 1; done
}

# Runs in a subshell, with the recipe as its standard input.
tllvm_print_tag() {
  IFS= read -r tllvm_word && [ "$tllvm_word" = "$tllvm_key" ] || return 1
  tllvm_request_unit "$@"
  IFS= read -r tllvm_found && tllvm_find_plugin && IFS= read -r tllvm_word || return 1
  export @UNIT@LAST_KEYS="$tllvm_word"
  tllvm_given=$# tllvm_owner=''
  while IFS= read -r tllvm_word; do
    case $tllvm_word in
      flag\ *) set -- "$@" "${tllvm_word#* }" ;;
      folder\ *) [ . -ef "${tllvm_word#* }" ] || return 1 ;;
      absent\ *) ! [ -e "${tllvm_word#* }" ] || return 1 ;;
    esac
  done
  while [ "$tllvm_given" -gt 0 ]; do
    case $tllvm_owner:$1 in -I:* | *:-I?*) tllvm_suits_clang "${1#-I}" || return 1 ;; esac
    case $tllvm_owner:$1 in @PASSED_ON@) set -- "$@" "$1" ;; esac
    tllvm_owner=$1 tllvm_given=$((tllvm_given - 1))
    shift
  done
  unset @DRIVER_LOGS@ @SYSTEM_INCLUDE_VARIABLES@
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
    tllvm_become_compiler "$@" "-Wa,/dev/fd/9$tllvm_piped" 9<<END
$tllvm_tag
END
  fi
  export TLLVM_RECIPE="${tllvm_recipe##*/} $tllvm_key"
}
