// What can be asked of LLVM. Plain data, since it goes to a child process as JSON.
import type { ModuleFacts } from './facts.js';
import type { Id, ProgramData } from '../../commands/specialize/ir/program.js';

/** A number is in decimal. An address is that of a global. */
export type Constant = { number: string } | { address: Id; offset: number };

/** With `loadedLike`, not the address but what is there, read as that instruction reads it. */
export type Operand = { number: string } | { value: Id } | { address: Id; offset: number; loadedLike?: Id };

/** Each operand is passed as 64 bits. */
export interface AddedCall {
  before: Id;
  callee: string;
  operands: Operand[];
}

export type Edit =
  /** Gives a global another name. If the module has that name already, that global takes its place. */
  | { kind: 'rename'; name: string; to: string }
  /** Uses of `name` go to `to`. Its definition stays, and so do the aliases of that. */
  | { kind: 'redirect'; name: string; to: string }
  /** The definition has lost to another, and becomes a declaration. Its aliases keep its body. */
  | { kind: 'yield'; name: string }
  | { kind: 'alias'; name: string; target: string }
  | { kind: 'internalise'; names: string[] }
  /** Makes all but `names` and `entries` local and unused, so that the next link drops them. */
  | { kind: 'keep-only'; names: string[]; entries: string[] }
  | { kind: 'assembly'; text: string }
  | { kind: 'inline-assembly'; replacements: [before: string, after: string][] }
  | { kind: 'drop-flags'; keys: string[] | 'all' }
  | { kind: 'align-stack'; bytes: number }
  /** Puts the initialisers of C++ inline variables in the plain list. `lost` variables are another module's. */
  | { kind: 'unkey-constructors'; lost: string[] }
  /** Orders constructors and destructors by priority, and then gives all the default one. */
  | { kind: 'flatten-priorities' }
  /** Removes the marks with which clang keeps passes off the functions of an -O0 compile. */
  | { kind: 'allow-passes' }
  | { kind: 'optimise-for-size' }
  /** Keeps what is in a section of its own name, where the linker alone may find it. */
  | { kind: 'retain-sections' }
  /** Makes a module's own of each C inline function that counts on a copy elsewhere. */
  | { kind: 'own-inline-functions' }
  /** Has to be the first edit of the module whose values were numbered. */
  | { kind: 'rewrite'; calls: AddedCall[]; constants?: { user: Id; operand: number; constant: Constant }[] }
  /** In the function `name`, call k of `callee` becomes `replacement(k, table, index)`, up to k = `steps`. */
  | { kind: 'unroll'; name: string; callee: string; replacement: string; steps: number }
  /** Each function that the module imports, but for those that are `kept`, becomes `standIn`. */
  | { kind: 'confine'; kept: string[]; standIn: string }
  /** Says that the module's calls are as `--wrap` made them. */
  | { kind: 'mark-wrapped' }
  /** If it says so, keeps a link with `--wrap` of these names from wrapping them again. */
  | { kind: 'shield-from-wrap'; names: string[] };

export interface FileEdit {
  input: string;
  /** Gets text if its name ends in `.ll`. */
  output: string;
  edits: Edit[];
}

export interface ModuleFlag {
  key: string;
  /** How a link combines it: one of `llvm::Module::ModFlagBehavior`. */
  behaviour: number;
  /** Null for anything but a number or a string. */
  value: number | string | null;
}

/** Each job's argument and result. */
export interface Jobs {
  edit: [FileEdit[], null];
  flags: [files: string[], ModuleFlag[][]];
  facts: [Omit<FileEdit, 'output'>[], ModuleFacts[]];
  program: [file: string, ProgramData];
  /** Equal for modules that read the same, however they were written. */
  digests: [files: string[], string[]];
}

export interface Request<Name extends keyof Jobs = keyof Jobs> {
  library: string;
  job: Name;
  argument: Jobs[Name][0];
}

export type Answer<Name extends keyof Jobs = keyof Jobs> = { result: Jobs[Name][1] } | { error: string };
