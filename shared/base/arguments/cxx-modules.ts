// What a command says about C++20 modules. A unit with `export module m;` is compiled to an interface file, `m.pcm`,
// which a unit with `import m;` then reads. Pure. Specification: "Standard C++ Modules", in clang's documentation.
import path from 'node:path';
import type { CommandLine, Input } from './argument.js';
import { withExtension } from './languages.js';

export const isInterfaceFile = (file: string): boolean => file.endsWith('.pcm');

/** With one of these, the interface is the command's only output. */
const ONLY_INTERFACE = /^(--precompile|-fmodule-header(=.*)?)$/;

/** The interface file that a command writes for this input, as the command would spell it. */
export function interfaceOutput(line: CommandLine, input: Input): { file: string; isOnlyOutput: boolean } | undefined {
  const flags = line.arguments.flatMap(({ type, words: [word] }) => (type === 'flag' ? word : []));
  const byDefault = withExtension(path.basename(input.path), '.pcm');
  const isHeaderUnit = /^c\+\+-(user|system|header-unit)-header$/.test(input.language ?? '');
  if (isHeaderUnit || flags.some((word) => ONLY_INTERFACE.test(word)))
    return { file: line.output ?? byDefault, isOnlyOutput: true };
  const isModule = input.language?.startsWith('c++-module') ?? /\.(cppm|ccm|cxxm|c\+\+m|iim)$/.test(input.path);
  const asked = flags.filter((word) => /^-fmodule-output(=|$)|^-f(experimental-)?modules-reduced-bmi$/.test(word));
  if (!isModule || asked.length === 0) return undefined;
  const named = asked.findLast((word) => word.includes('='))?.replace(/^.*?=/, '');
  const beside = line.mode === 'compile' && line.output !== undefined ? withExtension(line.output, '.pcm') : byDefault;
  return { file: named ?? beside, isOnlyOutput: false };
}

/** Where a command's flags say that interfaces are. */
interface InterfacePlaces {
  /** `-fmodule-file=m=m.pcm` */
  named: Map<string, string>;
  /** `-fmodule-file=m.pcm`, which is read whether or not it is imported. */
  unnamed: string[];
  /** `-fprebuilt-module-path=d` */
  folders: string[];
}

const isPlaceFlag = (word: string): boolean => /^-f(module-file|prebuilt-module-path)=/.test(word);

export function interfacePlaces(words: readonly string[]): InterfacePlaces {
  const places: InterfacePlaces = { named: new Map(), unnamed: [], folders: [] };
  for (const word of words.filter(isPlaceFlag)) {
    const [, name, file = ''] = /^-fmodule-file=(?:([^=]*)=)?(.*)/s.exec(word) ?? [];
    if (name !== undefined) places.named.set(name, file);
    else if (file !== '') places.unnamed.push(file);
    else places.folders.push(word.replace(/^.*?=/, ''));
  }
  return places;
}

/** The files that may hold a module's interface, in the order in which clang tries them. */
export function candidatesFor(name: string, { named, folders }: InterfacePlaces): string[] {
  const file = named.get(name);
  return file === undefined ? folders.map((folder) => path.join(folder, `${name.replace(':', '-')}.pcm`)) : [file];
}

/** Such as `export import :part;`. The language demands that it starts a line. */
const DECLARATION = /^[ \t]*(export\s+)?(module|import)\b\s*([\p{ID_Continue}. \t:]+?)\s*(?:\[\[.*\]\]\s*)?;/gmu;
const RAW_STRING = /R"([^\s()\\]{0,16})\([^]*?\)\1"/g;

/** The names of the modules that a preprocessed source imports. */
export function importsOf(text: string): string[] {
  const imports = new Set<string>();
  let own = '';
  for (const [, exported, keyword, spelt = ''] of text.replace(RAW_STRING, '""').matchAll(DECLARATION)) {
    const name = spelt.replace(/\s/g, '');
    if (keyword === 'import') imports.add(name.startsWith(':') ? own + name : name);
    else if (name !== '' && name !== ':private') {
      own = name.replace(/:.*/, '');
      // `module m;` starts an implementation, which imports its interface without saying so.
      if (!exported && own === name) imports.add(name);
    }
  }
  return [...imports];
}
