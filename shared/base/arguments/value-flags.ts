// Flags whose value is a word of its own. A test checks this table against the installed clang.

const ONE_VALUE = `
  -A -B -D -F -G -I -J -L -T -U -V -b -e -l -o -u -x -z -MF -MJ -MQ -MT -Tbss -Tdata -Ttext
  -Xanalyzer -Xassembler -Xclang -Xclangas -Xcuda-fatbinary -Xcuda-ptxas -Xflang -Xlinker -Xopenmp-target
  -Xpreprocessor -Zlinker-input -Xmicrosoft-visualc-tools-root -Xmicrosoft-visualc-tools-version
  -Xmicrosoft-windows-sdk-root -Xmicrosoft-windows-sdk-version -Xmicrosoft-windows-sys-root

  --CLASSPATH --analyzer-output --assert --bootclasspath --classpath --config --define-macro --dyld-prefix --encoding
  --extdirs --for-linker --force-link --imacros --include --include-directory --include-directory-after
  --include-prefix --include-with-prefix --include-with-prefix-after --include-with-prefix-before --language
  --library-directory --mhwdiv --no-system-header-prefix --output --output-class-directory --param --prefix
  --print-file-name --print-prog-name --resource --rtlib --serialize-diagnostics --std --stdlib --sysroot
  --system-header-prefix --undefine-macro --vfsoverlay

  -cxx-isystem -iapinotes-modules -iapinotes-path -idirafter -iframework -iframeworkwithsysroot -imacros -imultilib
  -include -include-pch -iprefix -iquote -isysroot -isystem -isystem-after -ivfsoverlay -iwithprefix
  -iwithprefixbefore -iwithsysroot -stdlib++-isystem -vfsoverlay

  -arcmt-migrate-report-output -ccc-arcmt-migrate -ccc-gcc-name -ccc-install-dir -ccc-objcmt-migrate -dependency-dot
  -dependency-file -dumpdir -fdebug-compilation-dir -fexperimental-openacc-macro-override -fintrinsic-modules-path
  -fmodule-implementation-of -fmodules-user-build-path -fnew-alignment -ftrapv-handler -fxray-instruction-threshold
  -gen-cdb-fragment-path -hlsl-entry -index-store-path -index-unit-output-path -meabi -mllvm -mmlir
  -module-dependency-dir -module-dir -mthread-model -object-file-name -resource-dir -rpath -serialize-diagnostics
  -specs -target -validator-version -working-directory

  -alias_list -allowable_client -arch -arch_only -bundle_loader -client_name -compatibility_version -current_version
  -darwin-target-variant -darwin-target-variant-triple -dsym-dir -dylib_file -dylinker_install_name
  -exported_symbols_list -filelist -force_load -framework -image_base -init -install_name -lazy_framework
  -lazy_library -multiply_defined -multiply_defined_unused -pagezero_size -read_only_relocs -reexport_framework
  -reexport_library -seg1addr -seg_addr_table -seg_addr_table_filename -segs_read_only_addr -segs_read_write_addr
  -sub_library -sub_umbrella -umbrella -undefined -unexported_symbols_list -weak_framework -weak_library
  -weak_reference_mismatches`;

export const ONE_VALUE_FLAGS: ReadonlySet<string> = new Set(ONE_VALUE.trim().split(/\s+/));

/** clang knows none of these, so a command that has one is for GCC. */
const GCC_ONE_VALUE_FLAGS: ReadonlySet<string> = new Set(
  '-aux-info -dumpbase -dumpbase-ext -imultiarch -wrapper --dumpbase --dumpbase-ext --dumpdir --specs'.split(' '),
);

/** Flags that start like this carry one value joined and another in the next word. */
export const JOINED_AND_SEPARATE = ['-Xarch_', '-Xopenmp-target=', '-Xoffload-linker'];

export const SEVERAL_VALUE_FLAGS: ReadonlyMap<string, number> = new Map([
  ['-sectobjectsymbols', 2],
  ['-segaddr', 2],
  ['-sectalign', 3],
  ['-sectcreate', 3],
  ['-sectorder', 3],
  ['-segcreate', 3],
  ['-segprot', 3],
]);

export function valueCount(flag: string): number {
  if (
    ONE_VALUE_FLAGS.has(flag) ||
    GCC_ONE_VALUE_FLAGS.has(flag) ||
    JOINED_AND_SEPARATE.some((prefix) => flag.startsWith(prefix))
  )
    return 1;
  return SEVERAL_VALUE_FLAGS.get(flag) ?? 0;
}
