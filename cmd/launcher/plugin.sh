# Sets the variables that shared/capture/compiler/plugin/protocol.ts describes.
tllvm_request_unit() {
  export @UNIT@BITCODE="$tllvm_folder.$tllvm_stem.bc" @UNIT@PLACEMENT=$tllvm_placement @UNIT@DIRECTORY=. \
    @UNIT@SOURCE="$tllvm_source" @UNIT@OUTPUT="$tllvm_object" @UNIT@DRIVER=@DRIVER@
  tllvm_at=0
  for tllvm_word in "$tllvm_found" "$@"; do
    export "@UNIT@WORD_$tllvm_at=$tllvm_word"
    tllvm_at=$((tllvm_at + 1))
  done
  if [ -n "${LLVM_BITCODE_GENERATION_FLAGS-}" ]; then
    export @UNIT@BITCODE_FLAG_0="${LLVM_BITCODE_GENERATION_FLAGS% *}" @UNIT@BITCODE_FLAG_1="${LLVM_BITCODE_GENERATION_FLAGS#* }"
  fi
  if [ -n "$tllvm_store" ]; then
    export @UNIT@STORE="$tllvm_store" @UNIT@LOG="${WLLVM_OUTPUT_FILE:-${GLLVM_OUTPUT_FILE-}}"
    [ "$tllvm_level" = ERROR ] ||
      export @UNIT@STORE_WARNING="@COMMAND@: warning: the bitcode of $tllvm_source was not copied to $tllvm_store (WLLVM_BC_STORE): "
  fi
}

# Becomes the compiler, with its plugin. Returns if it may not.
tllvm_run_with_plugin() {
  case ${TLLVM_CAPTURE:-auto}:${TLLVM_EMBED:-0}:@RUNTIME_ONLY_SETTINGS@${CCC_OVERRIDE_OPTIONS-} in auto:0:) ;; *) return ;; esac
  case ${LLVM_BITCODE_GENERATION_FLAGS-} in '' | @UNOPTIMISED_FLAGS@) ;; *) return ;; esac
  case ${TLLVM_SECTIONS:-auto}:$tllvm_kernel in
    auto: | own:*) tllvm_placement=own ;;
    auto:1 | comment:*) tllvm_placement=comment ;;
    *) return ;;
  esac
  tllvm_store=${WLLVM_BC_STORE:-${GLLVM_BC_STORE-}}
  if [ -n "$tllvm_store" ]; then [ -d "$tllvm_store" ] && [ -w "$tllvm_store" ] || return 0; fi

  # gllvm's names, as in shared/capture/compiler/unit-plan.ts.
  tllvm_stem=${tllvm_output##*/} tllvm_object=$tllvm_output
  tllvm_folder=${tllvm_output%"$tllvm_stem"}
  if [ -z "$tllvm_output" ]; then
    tllvm_stem=${tllvm_source##*/}
    tllvm_object=${tllvm_stem%.*}.o tllvm_stem=$tllvm_stem.o
  fi
  # Some shells count characters, which can have four bytes.
  case $tllvm_stem in *[!\ -~]*) tllvm_length=$((4 * ${#tllvm_stem})) ;; *) tllvm_length=${#tllvm_stem} ;; esac
  tllvm_word=$*
  [ "$tllvm_length" -le @LONGEST_STEM_BYTES@ ] && [ $((${#tllvm_word} + 32 * $#)) -le @LONGEST_COMMAND@ ] || return 0
  [ -f "$tllvm_object" ] || ! [ -e "$tllvm_object" ] || return 0
  tllvm_find_compiler || return 0
  if ! tllvm_find_plugin; then
    case ${tllvm_found##*/} in *clang*) ;; *) tllvm_run_beside_gcc "$@" ;; esac
    return 0
  fi
  tllvm_request_unit "$@"
  tllvm_become_compiler "$@" "-fpass-plugin=$tllvm_plugin"
}
