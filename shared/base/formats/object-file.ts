// This folder reads and writes the files that compilers and linkers make. It knows bytes, and decides nothing.
//
// Most of tllvm does not care which format a file has. To find the bitcode of `prog`, `get-bc` only has to ask for the
// content of one section, and this file defines such questions:
//
//     ByteRange.withFile('prog', (range) => openObject(range)?.sectionsNamed('.llvm_bc'))
//
// A file may be larger than memory, and may be damaged. So no reader is given a whole file. It gets a `ByteRange`,
// which reads only the parts that are asked for, checks every offset, and names the file in its errors.
//
// - byte-range.ts and integers.ts are what all readers are built on.
// - identify.ts tells a file's format, and open-object.ts picks the reader for it.
// - elf*.ts, mach-o*.ts and wasm.ts are the formats of objects. add-sections.ts adds our tags to any of them.
// - archive*.ts and universal.ts are the formats that hold other files.
// - bitstream.ts and bitcode*.ts read the outline of a bitcode module, without LLVM.
// - compiled-sources.ts tells whether a C compiler made a file.
// - assembly-*.ts find the names in a module's assembly text.
//
// The first file of each format explains it, and names its specification.
import type { ByteRange } from './byte-range.js';
import type { ObjectFormat } from './identify.js';

export type ObjectKind = 'object' | 'executable' | 'shared library';

/** It means nothing by itself, and only tells places apart. */
export type SymbolPlace = number | string;

export interface NativeSymbol {
  /** As the bitcode spells it: without Mach-O's underscore or ELF's version. */
  name: string;
  /** False for a name that a shared library or a later link has to supply. */
  defined: boolean;
  /** The size of the code that starts here, where the format tells; otherwise 0. */
  codeBytes: number;
  /** The rest are known in ELF only. */
  size?: number;
  binding?: 'local' | 'global' | 'weak';
  /** The same for all names of one function. */
  functionAt?: SymbolPlace;
  /** The same for all names of one place in a section. */
  place?: SymbolPlace;
  /** Set for a name with neither type nor size. It is `empty` if it is a number, or no byte of its section follows it. */
  label?: 'empty' | 'filled';
  /** For a static: the source that the table files it under. Two sources of one name are two objects. */
  source?: { name: string };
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
