// Decides what to do about one rustc command. Pure.
import path from 'node:path';

/** What the wrapper knows about a crate, and tells the stand-in linker. */
export interface Crate {
  name: string;
  source: string;
  directory: string;
  /** rustc and the flags that shape its code. */
  command: string[];
  /** Where rustc writes objects and bitcode. */
  outputFolder: string;
  /** Where rustc writes the bitcode of a crate that has one codegen unit. */
  singleBitcode: string;
  /** Where the bitcode stays. */
  bitcodeFolder: string;
  /** The user asked for the bitcode files, so they are copied and not moved. */
  keepsBitcode: boolean;
  linker: string;
}

export interface RustPlan {
  crate: Crate;
  added: string[];
  /** The rlibs and static libraries that the command writes. */
  archives: string[];
  links: boolean;
}

const VALUE_FLAGS = new Set(
  `--cfg --check-cfg -L -l --crate-type --crate-name --edition --emit --print -o --out-dir --explain --target -A --allow
  -W --warn --force-warn -D --deny -F --forbid --cap-lints -C --codegen -Z --extern --sysroot --error-format --json
  --color --diagnostic-width --remap-path-prefix --remap-path-scope --env-set`.split(/\s+/),
);
const LONG_NAMES: Record<string, string> = { '--codegen': '-C' };

/** `--emit=link`, `-Copt-level=3` or a bare `-o`. */
const OPTION_AND_VALUE = /^(--[^=]+|-[^-])(?:=?(.+))?$/s;

function parse(words: readonly string[]): { options: [name: string, value: string][]; inputs: string[] } {
  const options: [string, string][] = [];
  const inputs: string[] = [];
  for (let at = 0; at < words.length; at++) {
    const word = words[at] ?? '';
    const [, name, joined] = OPTION_AND_VALUE.exec(word) ?? [];
    if (name === undefined) inputs.push(word);
    else options.push([LONG_NAMES[name] ?? name, joined ?? (VALUE_FLAGS.has(name) ? (words[++at] ?? '') : '')]);
  }
  return { options, inputs };
}

/** rustc's own choice, which is in the target's description. Undefined where it is not one that we can stand in for. */
function defaultLinker(target: string | undefined): string | undefined {
  if (target === undefined || /-(linux|freebsd|netbsd|openbsd)/.test(target)) return 'cc';
  return /-none|^wasm32-(unknown-unknown|wasip1)/.test(target) ? 'rust-lld' : undefined;
}

/** Undefined if the command is only to be run. */
export function planRustc(
  rustc: string,
  words: readonly string[],
  directory: string,
  resolve: (folder: string, file: string) => string,
): RustPlan | undefined {
  const { options, inputs } = parse(words);
  const all = (wanted: string): string[] => options.filter(([name]) => name === wanted).map(([, value]) => value);
  const codegen = (key: string): string | undefined =>
    all('-C')
      .map((option) => option.replace(/^[^=]*/, (name) => name.replaceAll('_', '-')))
      .findLast((option) => option.split('=')[0] === key)
      ?.slice(key.length + 1);
  const emitted = all('--emit')
    .flatMap((list) => list.split(','))
    .map((kind) => kind.split('=')[0]);
  const types = all('--crate-type').flatMap((list) => list.split(','));
  const [source] = inputs;
  const [target] = all('--target');
  const stem = all('--crate-name')[0] ?? path.basename(source ?? '', '.rs');
  const name = stem.replaceAll('-', '_');
  const linker = codegen('linker') ?? defaultLinker(target);

  const isQuery =
    options.some(([flag]) => /^(--print|--version|-V|--help|-h|--explain)$/.test(flag)) || all('-v').includes('V');
  const runsOnlyInTheBuild =
    name.startsWith('build_script_') || (types.includes('proc-macro') && all('--test').length === 0);
  const makesCode = emitted.length === 0 || emitted.includes('link');
  if (source === undefined || source === '-' || isQuery || runsOnlyInTheBuild || !makesCode) return undefined;
  if (linker === undefined || /windows|apple/.test(target ?? '')) return undefined;
  // The objects are bitcode already, except in a library that is `no_builtins`, which only its objects show.
  const isForLto = codegen('linker-plugin-lto') !== undefined;
  if (isForLto && (types.length === 0 || types.some((type) => !/^r?lib$/.test(type)))) return undefined;

  const [output] = all('-o').map((file) => resolve(directory, file));
  const outputFolder = output ? path.dirname(output) : resolve(directory, all('--out-dir')[0] ?? '.');
  const extra = codegen('extra-filename') ?? '';
  const bitcodeFolder = path.join(
    outputFolder,
    `.${output ? path.basename(output) : `${name}${extra}.${types[0] ?? 'bin'}`}.tllvm`,
  );
  const keepsBitcode = emitted.includes('llvm-bc') || codegen('save-temps') !== undefined;
  const singleBitcode = output ? path.join(bitcodeFolder, 'single.bc') : path.join(outputFolder, `${stem}${extra}.bc`);

  // Asking for bitcode makes rustc use one codegen unit, unless it is told the number that it would have used.
  const isSingleAnyway = emitted.some((kind) => /^(llvm-bc|llvm-ir|asm|obj)$/.test(kind ?? ''));
  const units = output
    ? '1'
    : isSingleAnyway
      ? undefined
      : (codegen('codegen-units') ?? (codegen('incremental') ? '256' : '16'));
  const added = [
    ...(emitted.length === 0 ? ['--emit=link'] : []),
    output ? `--emit=llvm-bc=${singleBitcode}` : '--emit=llvm-bc',
  ];
  if (units) added.push(`-Ccodegen-units=${units}`);

  const isTest = all('--test').length > 0;
  const endings = isTest ? [] : types.flatMap((type) => ({ lib: 'rlib', rlib: 'rlib', staticlib: 'a' })[type] ?? []);
  const shaping = all('-C')
    .filter((option) => !/^(incremental|metadata|extra-filename|link(?!er-plugin-lto))/.test(option))
    .map((option) => `-C${option}`);
  const command = [
    rustc,
    ...(all('-O').length ? ['-Copt-level=3'] : []),
    ...shaping,
    ...(target ? ['--target', target] : []),
    source,
  ];
  return {
    crate: {
      name,
      source: resolve(directory, source),
      directory,
      command,
      outputFolder,
      singleBitcode,
      bitcodeFolder,
      keepsBitcode,
      linker,
    },
    added,
    archives: endings.map((ending) => output ?? path.join(outputFolder, `lib${name}${extra}.${ending}`)),
    links: types.length === 0 || endings.length < types.length,
  };
}
