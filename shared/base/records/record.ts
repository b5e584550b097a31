// How does `get-bc` find the bitcode of a program that was linked long after its sources were compiled? Each object
// says where its bitcode is, in sections of its own. A linker joins the sections that have the same name, so the
// program ends up with a list of exactly the objects that went into it.
//
// gllvm's section `.llvm_bc` holds only a path. Beside it, `.tllvm` holds a record, which is one line such as
//   tllvm/1 {"kind":"unit","bitcode":"/b/.f.o.bc","digest":"9f2c...","source":"/b/f.c","command":["clang",...]}
// The digest tells whether that file is still the right one. A link adds a record of its own command.
//
// This file defines the records. tag.ts and assembly.ts write them; decode.ts, contents.ts and entries.ts read them.
// shelf.ts keeps the bitcode files of several builds apart. The link-*.ts files and object-check.ts are for the records
// of links. Specification: docs/formats.md. Old records have to keep opening, so fields are only ever added.
import { digestOf } from '../system/digest.js';

type Driver = 'c' | 'c++' | 'fortran' | 'rust';

/** One compiled source file, or one part of a Rust crate. */
export interface UnitRecord {
  kind: 'unit';
  /** The absolute path of the bitcode, as in gllvm's section. Absent when capture failed. */
  bitcode?: string;
  /** SHA-256 of the bitcode file. */
  digest?: string;
  /** Names the set of flags, so that the bitcode is found after other flags reuse the path (see shelf.ts). */
  variant?: string;
  /** Why there is no bitcode, or what the bitcode leaves out. */
  problem?: string;
  source: string;
  directory: string;
  driver: Driver;
  /** A command that compiles this unit alone, starting with the compiler. It is shown and read, never run. */
  command: string[];
  /** The words of the command's `--config` files, which the compiler puts before the others. */
  configured?: string[];
  output?: string;
  /** LLVM_BITCODE_GENERATION_FLAGS, which the bitcode had and the object did not. */
  bitcodeFlags?: string[];
  /** The include variables that were set, such as CPATH. Absent in older records, which do not say. */
  environment?: Record<string, string>;
  /** Set where GCC made the object, and clang only the bitcode. */
  compiler?: 'gcc';
  /** With it: the flags that shape code, as clang took them. */
  codeFlags?: string[];
  /** With it: clang's other flags, such as GCC's header folders, but not the command's plain -D, -U and -I. */
  sourceFlags?: string[];
  /** With it: where clang may have read another program than GCC did. */
  differences?: string[];
  crate?: string;
  /** The size of the deflated bitcode that follows the record. */
  embedded?: number;
}

/** A file that the link command names. */
export interface LinkInput {
  /** Its position in the command. */
  at: number;
  /** `captured` is wholly in the bitcode; `mixed` holds captured units and may hold native code too. */
  content: 'captured' | 'mixed' | 'native' | 'archive' | 'other';
  /** SHA-256, for native code. */
  digest?: string;
  /** For native code that a C compiler made, the source that the object names. */
  source?: string;
  /** The `shortDigest` of each unit in an object. */
  units?: string[];
}

/** An object that is not what its tags say. `edited`: its names were changed. `joined`: it holds native code too. */
export interface ObjectFinding {
  kind: 'edited' | 'joined';
  file: string;
  detail: string;
}

export interface LinkRecord {
  kind: 'link';
  directory: string;
  driver: Driver;
  /** Starts with the compiler, which is shown and never run. Response files are expanded. */
  command: string[];
  configured?: string[];
  output: string;
  inputs: LinkInput[];
  /** The variables that shaped the link. Absent in the records of the first release. */
  environment?: Record<string, string>;
  /** The archives that `-l` found in the user's folders. */
  archives?: string[];
  /** What each `@file` that was handed to the linker stood for. */
  responseFiles?: { word: string; words: string[] }[];
  /** Scripts, and the native content of archives and of objects that `inputs` does not cover. */
  files?: { path: string; digest: string }[];
  findings?: ObjectFinding[];
}

export type TllvmRecord = UnitRecord | LinkRecord;

export const RECORD_PREFIX = 'tllvm/';
export const RECORD_VERSION = 1;

export const VARIANT_DIGITS = 12;

/** The keys that say how a unit was compiled, in the order in which they are hashed for its variant. */
const COMPILE_KEYS = ['source', 'directory', 'driver', 'command', 'configured', 'output', 'bitcodeFlags'] as const;

/** The keys that the plugin writes, in its order. */
export const UNIT_KEYS: readonly (keyof UnitRecord)[] = ['bitcode', 'digest', 'variant', 'problem', ...COMPILE_KEYS];

/** Whether the record has a command with the flags of clang or GCC. rustc's are its own, and an LTO object of plain clang has none. */
export function hasCompileCommand(
  record: UnitRecord | undefined,
): record is UnitRecord & { driver: Exclude<Driver, 'rust'> } {
  return record !== undefined && record.command.length > 0 && record.driver !== 'rust';
}

export const shortDigest = (digest: string): string => digest.slice(0, 16);

export function encodeRecord(record: TllvmRecord): Buffer {
  return Buffer.from(`${RECORD_PREFIX}${RECORD_VERSION} ${JSON.stringify(record)}\n`);
}

export function variantOf(record: UnitRecord): string {
  const compile = Object.fromEntries(COMPILE_KEYS.map((key) => [key, record[key]]));
  return digestOf(encodeRecord({ kind: 'unit', ...compile } as UnitRecord)).slice(0, VARIANT_DIGITS);
}
