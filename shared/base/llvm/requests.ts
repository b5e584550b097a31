// The changes that can be made to a module. They are plain data, since they go to a child process as JSON.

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
  /** Says that the module's calls are as `--wrap` made them. */
  | { kind: 'mark-wrapped' }
  /** In a module with that mark, keeps a link with `--wrap` of these names from wrapping them again. */
  | { kind: 'shield-from-wrap'; names: string[] };

export interface FileEdit {
  input: string;
  /** Gets text if its name ends in `.ll`. */
  output: string;
  edits: Edit[];
}

export interface FactsWanted {
  /** Read only the functions and variables that name one of these. */
  usersOf?: string[];
  withoutHandovers?: boolean;
}

export type FactsRequest = Omit<FileEdit, 'output'> & FactsWanted;

export interface ReachRequest {
  /** `hasStarts` says that a module may have constructors, or tables that the loader or a linker script finds. */
  modules: { file: string; sections: string[]; hasStarts: boolean }[];
  /** The module whose definition counts, for each name that is not a module's own. */
  definers: [name: string, module: number][];
  /** Each name is taken as that module would take it. */
  roots: [module: number, name: string][];
}

export interface ModuleFlag {
  key: string;
  /** How a link combines it: one of `llvm::Module::ModFlagBehavior`. */
  behaviour: number;
  /** Null for anything but a number or a string. */
  value: number | string | null;
}
