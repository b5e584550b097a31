// Every option of a linker that tllvm knows, with what it means here. A recorded link may pass on only these.
// A test checks the tables against the help of the installed linkers.

export type LinkerRole =
  /** Shapes the output, and names no file that matters afterwards. */
  | 'plain'
  | 'library'
  | 'search-folder'
  | 'script'
  /** Names a file whose content shapes the output. */
  | 'reads-file'
  | 'wrap'
  | 'defsym'
  | 'multiple-definitions'
  | 'exclude-libs'
  | 'collect-garbage'
  | 'run-path'
  | 'static'
  | 'dynamic'
  | 'whole-archive'
  | 'no-whole-archive'
  /** Belongs to the file that follows. */
  | 'before-file'
  | 'push-state'
  | 'pop-state'
  /** Takes a keyword, as `-z now` does. */
  | 'keyword'
  /** Hands its value to LLVM or to the LTO plugin. */
  | 'forwards'
  /** Only prints, or writes a file beside the output. */
  | 'reports'
  | 'runs-code'
  | 'unknown';

/**
 * Names are without their dashes. `name=` takes a value, joined or in the next word, and `name=2` takes two.
 * `name?` may have a joined one. `name*` has whatever follows as its value.
 */
export type LinkerTable = Partial<Record<LinkerRole, string>>;

/** GNU ld, gold, lld, mold and wasm-ld. Each option without a value may also have `no-` in front. */
export const GNU_OPTIONS: LinkerTable = {
  library: 'l= library=',
  'search-folder': 'L= library-path=',
  script: 'T= script= dT= default-script=',
  'reads-file': `version-script= dynamic-list= export-dynamic-symbol-list= retain-symbols-file= symbol-ordering-file=
    section-ordering-file= call-graph-ordering-file= just-symbols= R= in-implib= allow-undefined-file= lto-sample-profile=
    lto-cs-profile-file=`,
  wrap: 'wrap=',
  defsym: 'defsym=',
  'multiple-definitions': 'allow-multiple-definition noinhibit-exec',
  'exclude-libs': 'exclude-libs=',
  'collect-garbage': 'gc-sections',
  'run-path': 'rpath=',
  static: 'Bstatic static dn non_shared',
  dynamic: 'Bdynamic dy call_shared',
  'whole-archive': 'whole-archive',
  'no-whole-archive': 'no-whole-archive',
  'push-state': 'push-state',
  'pop-state': 'pop-state',
  keyword: 'z=',
  forwards: 'mllvm= plugin-opt=',
  reports: `o= output= Map= M print-map cref dependency-file= out-implib= reproduce= repro why-extract= why-live= t trace y=
    trace-symbol= v V verbose? stats perf print-gc-sections print-icf-sections print-map-discarded print-memory-usage
    print-output-format print-archive-stats= print-symbol-counts= print-symbol-order= save-temps? time-trace?
    time-trace-granularity= thinlto-cache-dir= thinlto-cache-policy= lto-obj-path= opt-remarks-filename=
    opt-remarks-format= opt-remarks-passes= opt-remarks-hotness-threshold= opt-remarks-with-hotness color-diagnostics?`,
  'runs-code':
    'plugin= load-pass-plugin= error-handling-script= run= chroot= thinlto-distributor= thinlto-remote-compiler=',
  plain: `( ) start-group end-group start-lib end-lib as-needed add-needed copy-dt-needed-entries dependent-libraries
    shared Bshareable pie pic-executable r i Ur relocatable q emit-relocs n nmagic N omagic nostdlib
    Bgroup Bsymbolic Bno-symbolic Bsymbolic-functions Bsymbolic-non-weak Bsymbolic-non-weak-functions
    E export-dynamic export-dynamic-symbol= dynamic-list-data dynamic-list-cpp-new dynamic-list-cpp-typeinfo
    gc-keep-exported default-symver default-imported-symver undefined-version gnu-unique version-exports-section=
    e= entry= init= fini= u= undefined= undefined-glob= require-defined= ignore-unresolved-symbol=
    h= soname= f= auxiliary= F= filter= audit= P= depaudit= I= dynamic-linker= no-dynamic-linker rpath-link= sysroot= Y=
    enable-new-dtags disable-new-dtags spare-dynamic-tags= hash-style= hash-size= hash-bucket-empty-fraction=
    no-undefined allow-shlib-undefined unresolved-symbols= warn-unresolved-symbols error-unresolved-symbols
    weak-unresolved-symbols disable-multiple-abs-defs fatal-warnings w no-warnings error-limit= demangle?
    warn-common warn-once warn-backrefs warn-backrefs-exclude= warn-execstack warn-rwx-segments warn-textrel
    warn-shared-textrel warn-ifunc-textrel warn-section-align warn-symbol-ordering warn-mismatch warn-search-mismatch
    warn-constructors warn-alternate-em warn-multiple-gp warn-drop-version error-execstack error-rwx-segments
    no-enum-size-warning no-wchar-size-warning detect-odr-violations check-sections accept-unknown-input-arch
    s strip-all S strip-debug strip-discarded x discard-all X discard-locals discard-none g gdb-index debug-names
    compress-debug-sections= compress-sections= build-id? package-metadata? eh-frame-hdr ld-generated-unwind-info
    O= optimize= icf= icf-iterations= keep-unique= ignore-data-address-equality ignore-function-address-equality
    relax relax-gp optimize-bb-jumps call-graph-profile-sort? shuffle-sections? sort-common? sort-section= text-reorder
    d dc dp define-common fortran-common force-group-allocation unique? orphan-handling= ctors-in-init-array
    Tbss= Tdata= Ttext= Ttext-segment= Trodata-segment= Tldata-segment= section-start= image-base= rosegment
    rosegment-gap= execute-only enable-non-contiguous-regions pack-dyn-relocs? use-android-relr-tags apply-dynamic-relocs
    android-memtag-mode= android-memtag-heap android-memtag-stack split-stack-adjust-size= traditional-format
    m= A= architecture= EB EL be8 b= format= oformat= G= gpsize= Qy cmse-implib long-plt pic-veneer merge-exidx-entries
    target1-abs target1-rel target2= fix-arm1176 fix-cortex-a8 fix-cortex-a53-835769 fix-cortex-a53-843419? fix-v4bx
    stub-group-size= secure-plt toc-optimize pcrel-optimize power10-stubs? plt-align?
    threads? thread-count= fork quick-exit keep-memory reduce-memory-overheads mmap-output-file max-cache-size=
    flto? fat-lto-objects lto= lto-O* lto-CGO* lto-partitions= lto-newpm-passes= lto-aa-pipeline= thinlto-jobs=
    lto-whole-program-visibility lto-validate-all-vtables-have-type-infos lto-known-safe-vtables= lto-pgo-warn-mismatch
    no-entry export= export-if-defined= export-all export-table export-memory? import-table import-memory? import-undefined
    allow-undefined growable-table no-growable-memory shared-memory stack-first initial-heap= initial-memory= max-memory=
    global-base= table-base= features= extra-features= check-features merge-data-segments compress-relocations
    keep-section= experimental-pic`,
};

/** Apple's ld and ld64.lld. A value is always the next word, but for `-l`, `-L`, `-F` and `-O`. */
export const DARWIN_OPTIONS: LinkerTable = {
  library: 'l= hidden-l* needed-l* reexport-l* weak-l*',
  'search-folder': 'L=',
  'reads-file': `exported_symbols_list= unexported_symbols_list= order_file= alias_list= filelist= bundle_loader=
    non_global_symbols_strip_list= non_global_symbols_no_strip_list=`,
  'collect-garbage': 'dead_strip',
  'run-path': 'rpath=',
  'whole-archive': 'all_load',
  'before-file': 'force_load',
  forwards: 'mllvm=',
  reports: `o= map= dependency_info= object_path_lto= cache_path_lto= prune_after_lto= prune_interval_lto=
    max_relative_cache_size_lto= reproduce= save-temps t v why_load whyload why_live= color-diagnostics?`,
  'runs-code': 'lto_library= load-pass-plugin=',
  plain: `F= O= S x w Z ObjC dylib bundle execute dynamic static pie no_pie arch= e= u= U= undefined= syslibroot=
    platform_version=3 macos_version_min= macosx_version_min= install_name= dylib_install_name= final_output=
    compatibility_version= current_version= umbrella= sub_library= sub_umbrella= alias=2 exported_symbol=
    unexported_symbol= no_exported_symbols export_dynamic framework= weak_framework= needed_framework=
    reexport_framework= weak_library= needed_library= reexport_library= load_hidden= noall_load dead_strip_dylibs
    mark_dead_strippable_dylib flat_namespace twolevel_namespace search_paths_first search_dylibs_first headerpad=
    headerpad_max_install_names pagezero_size= stack_size= sectalign=3 sectcreate=3 segprot=3 rename_section=4
    rename_segment=2 add_empty_section=2 adhoc_codesign no_adhoc_codesign application_extension data_const no_data_const
    fixup_chains no_fixup_chains function_starts no_function_starts init_offsets no_deduplicate no_uuid reproducible
    no_implicit_dylibs no_compact_unwind no_warn_duplicate_libraries bind_at_load single_module multiply_defined= demangle
    fatal_warnings oso_prefix= icf= threads= lto-O* mcpu=`,
};
