// A recorded command comes out of a file, so it is data. These lists say which of a compiler's flags may be given to
// the user's own compiler again: none that names a program or a plugin, and none that writes a file of its own.
import type { Flag, Role } from './argument.js';

/** `drop` is for flags that are known not to shape the output. */
type FlagFate = 'keep' | 'drop' | 'unknown';

const KEPT_ROLES: Role[] = ['lto', 'fat-lto', 'architecture'];
const DROPPED_ROLES: Role[] = [
  ...(['output', 'language', 'compile-only', 'depfile', 'side-file', 'output-side-file', 'split-dwarf'] as const),
  ...(['shows-command', 'working-folder', 'module-folder', 'configuration', 'defeats-plugin'] as const),
];

/** A value that cannot be the name of a file with a folder, or of a plugin. */
const PLAIN_VALUE = String.raw`(?!.*\.(so|dylib)\b)[\w.,:+=*-]*`;

const anyOf = (...patterns: string[]): RegExp => new RegExp(`^(${patterns.join('|')})$`, 's');

/** Their effect is in the bitcode already, or they only concern messages and caches. */
const DROPPED = anyOf(
  '-f(pass-)?plugin.*',
  '-f(no-)?(crash-diagnostics|diagnostics-|color-diagnostics|time-report|modules-cache-path|coverage-).*',
  '-W(?![alp],).*|-w|-R.*|-pedantic.*|--pedantic.*|-Qunused-arguments|-pipe|-H|-t|-no-canonical-prefixes|--(start|end)-no-unused-arguments',
  '--param.*|-dumpdir|-specs.*|--specs.*|--precompile',
);

const KEPT = anyOf(
  `-[Ogm]${PLAIN_VALUE}|-G\\d*`,
  `-f(?!use-ld|thinlto-|embed-|depscan|cas-|offload|openmp-(targets|offload)|sycl|hip|cuda|gpu-|codegen-data)${PLAIN_VALUE}`,
  // These only read the file that they name, or put its name into the output.
  '-f(debug|file|macro|profile)-(prefix-map|compilation-dir)(=.*)?|-frandom-seed=.*|-fbasic-block-sections=.*',
  '-f((cs-)?profile-[\\w-]+|auto-profile|memory-profile(-use)?|sanitize-[\\w-]+list|xray-[\\w-]+)=.*',
  '-f(module-file|module-map-file|prebuilt-module-path|intrinsic-modules-path)(=.*)?',
  // For the preprocessor and the language.
  '-[DUIF].*|-i(nclude|nclude-pch|macros|quote|system|system-after|dirafter|sysroot|framework|prefix|withprefix\\w*).*',
  '--(include|imacros|define-macro|undefine-macro|(no-)?system-header-prefix).*|-cxx-isystem.*|-stdlib\\+\\+-isystem.*',
  '--?std(lib)?(=.*)?|-ansi|-undef|-trigraphs|-traditional-cpp|-cpp|-nocpp|-ObjC(\\+\\+)?|-nostd(inc(\\+\\+)?|libinc)|-nobuiltininc|-cl-[\\w=.-]+',
  '-(no-)?integrated-as|-EL|-EB|-pthreads?|-pg?|--?coverage|--driver-mode=g(cc|\\+\\+)',
  // For the link.
  '--?(shared|static|rdynamic|pie|no-pie|static-pie)|-nopie|-s|-Z|-(static|shared)-[\\w+]+|-no(stdlib(\\+\\+)?|defaultlibs|startfiles|libc)',
  '--?(rtlib|unwindlib)(=.*)?|--sysroot(=.*)?|-resource-dir(=.*)?|-B.*|--prefix(=.*)?|--?gcc-(toolchain|install-dir|triple).*|-u.*|--entry=.*',
  '-(dynamic|dynamiclib|bundle|bundle_loader|dead_strip|all_load|flat_namespace|single_module|bind_at_load|headerpad_max_install_names)',
  '-((weak_)?framework|filelist|install_name|(compatibility|current)_version|(un)?exported_symbols_list|multiply_defined|sect\\w+|seg\\w+)',
);

/** What `-Xclang` and `-Xpreprocessor` may pass on: settings and their plain values. */
const FORWARDED = anyOf(
  `-(disable-|no-|target-|opaque-pointers|[mODU]|f(?!pass-plugin|plugin|time-trace|thin-link|module-output))${PLAIN_VALUE}`,
  '-[DUI].*|-i(nclude|macros|quote|system|dirafter).*|[^-@].*',
);
const FOR_ASSEMBLER = anyOf(
  `-(m|-?defsym|-(no)?execstack|-(32|64|x32)|-?g|-(no)?compress-debug|-(no-)?(fatal-)?warn|-crel|-allow-|E[BL]|W|L)${PLAIN_VALUE}`,
  '-I.*|[^-@].*',
);

/** LLVM's own options can load plugins and write files too. */
export function isPlainLlvmOption(option: string): boolean {
  return anyOf(PLAIN_VALUE).test(option) && !/load|plugin|file|output|dir\b|path|print|dump|temps/.test(option);
}

/**
 * Warning flags are not repeated, but for those of a clang's command that also shape its bitcode. The limit of
 * `-Wframe-larger-than=` is an attribute of each function for as long as that warning is on. `-Wwrite-strings` makes
 * string literals constant, and `-Wno-deprecated` removes the macro `__DEPRECATED`.
 */
export function shapingWarnings(words: readonly string[]): string[] {
  const last = (pattern: RegExp): string => words.findLast((word) => pattern.test(word)) ?? '';
  const isLimitOff =
    words.includes('-w') || last(/^-W((no-|error=)?frame-larger-than(=.*)?|no-everything)$/).startsWith('-Wno-');
  return [
    isLimitOff ? '' : last(/^-Wframe-larger-than=\w+$/),
    last(/^-(w|W(no-)?write-strings)$/),
    last(/^-W(no-)?deprecated$/),
  ].filter((word) => /^-W(frame|write|no-deprecated)/.test(word));
}

/** Gives a function that judges the flags of one command, in order. */
export function flagJudge(): (flag: Flag) => FlagFate {
  // `-Xclang -load -Xclang x.so` is two flags, and the value has to share the fate of its option.
  let lastForwarded: FlagFate = 'drop';
  const forwarded = (allowed: RegExp, words: string[]): FlagFate => {
    if (!words[0]?.startsWith('-') && lastForwarded === 'drop') return 'drop';
    return (lastForwarded = words.every((word) => allowed.test(word)) ? 'keep' : 'drop');
  };
  return ({ words, role, value = '' }) => {
    const [word = ''] = words;
    if (words.some((one) => one.startsWith('@') && !/^@(rpath|loader_path|executable_path)/.test(one)))
      return 'unknown';
    if (role === 'target') return value.includes('/') ? 'unknown' : 'keep';
    if (KEPT_ROLES.includes(role)) return 'keep';
    if (DROPPED_ROLES.includes(role) || DROPPED.test(word)) return 'drop';
    if (word === '-mllvm') return isPlainLlvmOption(value) ? 'keep' : 'drop';
    if (word === '-Xclang' || word === '-Xpreprocessor' || word === '-Xflang') return forwarded(FORWARDED, [value]);
    if (word === '-Xassembler') return forwarded(FOR_ASSEMBLER, [value]);
    if (/^-W[ap],/.test(word)) return forwarded(word[2] === 'a' ? FOR_ASSEMBLER : FORWARDED, word.split(',').slice(1));
    return KEPT.test(word) ? 'keep' : 'unknown';
  };
}
