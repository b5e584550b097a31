// What the rest of tllvm asks of an object or a linked file, whatever its format.
import type { ByteRange } from './byte-range.js';
import type { ObjectFormat } from './identify.js';

export type ObjectKind = 'object' | 'executable' | 'shared library';

export interface NativeSymbol {
  /** As the bitcode spells it: without Mach-O's underscore or ELF's version. */
  name: string;
  /** False for a name that a shared library or a later link has to supply. */
  defined: boolean;
  /** The size of the code that starts here, where the format tells; otherwise 0. */
  codeBytes: number;
  /** These three are known in ELF only. */
  size?: number;
  binding?: 'local' | 'global' | 'weak';
  /** The same for all names of one function. */
  functionAt?: string;
}

/** How the loader binds the names of a linked ELF file. */
export interface DynamicNames {
  exported: Set<string>;
  /** The file's own uses of these go to the first definition that the loader finds. */
  lookedUp: Set<string>;
  definesVersions: boolean;
}

export interface Dependencies {
  needed: string[];
  /** Searched before the user's library path. */
  earlyPaths: string[];
  /** Searched after it. */
  latePaths: string[];
}

/** What ELF, Mach-O and WebAssembly files have in common. */
export interface ObjectFile {
  format: ObjectFormat;
  kind: ObjectKind;
  architecture: string;
  /** The content of every section with this name, in file order. Mach-O names are `segment,section`. */
  sectionsNamed(name: string): ByteRange[];
}

/** Such a file with its names, which the wrappers do not need. program/image/linkage.ts opens one. */
export interface ObjectWithSymbols extends ObjectFile {
  /** When stripped, `symbols` lists little more than imports and exports. */
  isStripped(): boolean;
  symbols(): Iterable<NativeSymbol>;
  dependencies(): Dependencies;
  dynamicNames?(): DynamicNames;
}

export interface NewSection {
  name: string;
  content: Buffer;
  /** ELF only: linkers drop the section without a word. */
  excluded?: boolean;
  /** ELF only: takes the place of the first section with this name, if there is one. */
  replaces?: boolean;
}

/** The kernel's modpost reports a PROGBITS section that it does not know, so an excluded one has a type of our own. */
export const EXCLUDED_TYPE = 0x6f746c6c;
