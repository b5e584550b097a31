// What flags mean. How their values are attached is in value-flags.ts.
import type { Role } from './argument.js';

/** A spelling that ends in `*` matches whatever follows, and that is the value. The longest match wins. */
export const SPELLINGS: Record<Role, string> = {
  output: '-o* --output --output=*',
  language: '-x* --language --language=*',
  'compile-only': '-c --compile',
  'no-object': `-E -M -MM -S -### -fsyntax-only -fdriver-only -emit-ast -emit-cir -extract-api -verify-pch
    -module-file-info -rewrite-objc -rewrite-legacy-objc --analyze --assemble --dependencies --migrate --precompile
    --preprocess --user-dependencies --version -help --help --help-hidden -dumpmachine -dumpversion -dumpspecs
    -print-* --print-* -ccc-print-* --autocomplete=* -mcpu=help -mtune=help -cc1* -fc1 -fmodule-header
    -fmodule-header=* -fthinlto-index=* --cuda-device-only --offload-device-only --driver-mode=cl --driver-mode=cpp
    --driver-mode=dxc`,
  'emit-llvm': '-emit-llvm',
  depfile: '-MD -MMD -MP -MV -MG -MF* -MT* -MQ* -Wp,-MD* -Wp,-MMD* --write-dependencies --write-user-dependencies',
  'side-file': `-dependency-dot -dependency-file -module-dependency-dir -serialize-diagnostics --serialize-diagnostics
    -fmodule-output=* -index-store-path -Wp,-M* -Wp,-dependency-file,*`,
  'output-side-file': `-fstack-usage -ftime-trace -ftime-trace=* -fsave-optimization-record* -foptimization-record-*
    -fmodule-output -save-stats* --save-stats* -fproc-stat-report* -fthin-link-bitcode=* -ftest-coverage
    -emit-interface-stubs -gcodeview`,
  coverage: '-coverage --coverage -fprofile-arcs',
  'split-dwarf': '-gsplit-dwarf -gsplit-dwarf=* -gno-split-dwarf',
  'shows-command': `-v --verbose -MJ* -gen-cdb-fragment-path -frecord-command-line -frecord-gcc-switches
    -grecord-command-line -grecord-gcc-switches -save-temps* --save-temps* -fembed-bitcode*`,
  'defeats-plugin': '-flegacy-pass-manager -fno-experimental-new-pass-manager',
  lto: '-flto -flto=* -fno-lto',
  'fat-lto': '-ffat-lto-objects -fno-fat-lto-objects',
  offload: '--offload-arch=* --cuda-gpu-arch=* -fopenmp-targets=* -fsycl',
  target: '-target --target=*',
  architecture: '-arch',
  'working-folder': '-working-directory -working-directory=*',
  'module-folder': '-J* -module-dir*',
  configuration: '--config --config=* --config-user-dir=* --config-system-dir=*',
  'partial-link': '-r -Wl,-r -Wl,--relocatable --emit-static-lib',
  linker: `-l* -L* -Wl,* -Xlinker --for-linker* -T* -z -u -e -rpath -shared -rdynamic -pie -no-pie -s -fuse-ld=*
    --ld-path=* -framework -filelist -force_load`,
  other: '-object -object-file-name* -objcmt-*',
};

/** Options that write a side file and come with their value in four words: `-Xclang -dependency-file -Xclang a.d`. */
export const FORWARDED_SIDE_FILES = new Set(
  `-dependency-file -dependency-dot -MT -header-include-file -diagnostic-log-file -serialize-diagnostic-file
    -stack-usage-file -opt-record-file -coverage-notes-file`.split(/\s+/),
);

const exact = new Map<string, Role>();
const prefixes = new Map<string, Role>();
for (const role of Object.keys(SPELLINGS) as Role[]) {
  for (const spelling of SPELLINGS[role].split(/\s+/)) {
    if (spelling.endsWith('*')) prefixes.set(spelling.slice(0, -1), role);
    else exact.set(spelling, role);
  }
}
const LONGEST_PREFIX = Math.max(...Array.from(prefixes.keys(), (prefix) => prefix.length));

export function meaningOf(word: string): { role: Role; joinedValue?: string } {
  const role = exact.get(word);
  if (role) return { role };
  for (let length = Math.min(word.length, LONGEST_PREFIX); length > 1; length--) {
    const role = prefixes.get(word.slice(0, length));
    if (role) return { role, joinedValue: word.slice(length) };
  }
  return { role: 'other' };
}
