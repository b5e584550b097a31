// The whole vocabulary of a compiler's command line.

/** What a flag means for capture. Most flags are `other`: they only shape the code. */
export type Role =
  | 'output'
  | 'language'
  | 'compile-only'
  /** Stops before there is an object, or only asks a question. */
  | 'no-object'
  /** The output is bitcode already. */
  | 'emit-llvm'
  | 'depfile'
  /** Writes a file that the flag itself names. */
  | 'side-file'
  /** Writes a file whose name or content depends on the output's name. */
  | 'output-side-file'
  /** Like `output-side-file`, but the bitcode names the file too. */
  | 'coverage'
  | 'split-dwarf'
  /** Would show a flag that capture added. */
  | 'shows-command'
  /** The plugin would run twice, or never. */
  | 'defeats-plugin'
  | 'lto'
  | 'fat-lto'
  | 'offload'
  | 'target'
  | 'architecture'
  | 'working-folder'
  | 'module-folder'
  /** Brings in flags that we cannot see. */
  | 'configuration'
  | 'partial-link'
  | 'linker'
  | 'other';

export type InputKind = 'source' | 'assembly' | 'header' | 'linker-input';

interface Words {
  /** Exactly as written. */
  words: [string, ...string[]];
  /** The position of the first word. */
  at: number;
}

export interface Flag extends Words {
  type: 'flag';
  role: Role;
  value?: string;
}

export interface Input extends Words {
  type: 'input';
  kind: InputKind;
  path: string;
  /** Set by an earlier `-x`. */
  language?: string;
}

/** `--`, after which every word is an input. */
interface Separator extends Words {
  type: 'separator';
}

export type Argument = Flag | Input | Separator;

export type Mode = 'compile' | 'link' | 'no-object' | 'malformed';

export interface CommandLine {
  /** In the user's order. Their words, joined, are the command line. */
  arguments: Argument[];
  inputs: Input[];
  mode: Mode;
  output?: string;
}
