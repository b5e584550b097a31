// What extraction knows about one piece of a binary, from first sight to a module ready for linking.
import type { BitcodeModule } from '../../base/formats/bitcode.js';
import type { ObjectName } from '../../base/records/object-check.js';
import type { UnitRecord } from '../../base/records/record.js';

/** Bitcode that lies inside another file. */
export interface Extent {
  file: string;
  start: number;
  size: number;
  deflated: boolean;
  /** The bytes themselves, where the file has them in a compressed section. */
  bytes?: Buffer;
}

/** An object, as far as edited-objects.ts needs it. */
export interface HoldingObject {
  name: string;
  names: ObjectName[];
  isJoined: boolean;
  units: number;
}

export interface Unit {
  /** The file whose sections named this unit. */
  holder: string;
  /** Its archive member, if it came from one. */
  member?: string;
  /** The path at build time. */
  bitcode?: string;
  /** Absent when another tool tagged or embedded the unit. */
  record?: UnitRecord;
  inside?: Extent;
  /** Whether it is from clang's own `.llvmbc` section. A tag in the same file may name the same unit. */
  isCopy?: boolean;
  /** Set where the input is an object or an archive. */
  object?: HoldingObject;
}

/**
 * How a module was found. `verified`: it matches the digest in the object. `unverified`: gllvm or wllvm recorded only
 * a path. `embedded`: it was inside the binary. `recompiled`: it was made just now from its source.
 */
export type FoundState = 'verified' | 'unverified' | 'embedded' | 'recompiled';

/**
 * Why a piece is left out. Its bitcode file is `gone` or has `changed`, or its capture `failed` at build time, or it is
 * `native`: assembly, prebuilt code, or the work of a compiler that escaped capture, which never had bitcode.
 */
export type MissingState = 'gone' | 'changed' | 'failed' | 'native';

export interface Module extends Omit<Unit, 'isCopy' | 'object'> {
  state: FoundState;
  /** Where the bitcode can be read now. */
  file: string;
  /** The split LTO object that `file` is one module of. */
  whole?: string;
  source: string;
  header: Omit<BitcodeModule, 'symbols' | 'inlineAssembly' | 'metadataText'>;
  /** The module flags that it may have and that a merge would spread. */
  spreadingFlags: string[];
}

export interface Missing {
  state: MissingState;
  /** The source, or failing that the member or the bitcode path. */
  name: string;
  reason: string;
  source?: string;
  member?: string;
  bitcode?: string;
  /** It is the source that is gone or changed, or that failed to compile just now. */
  isOfSource?: boolean;
  /** It is native, but a C compiler made it. */
  hasEscaped?: boolean;
}

export const NATIVE_REASON = 'it is assembly, or was not built with gclang';

/** `source` is what the object says that it was compiled from. */
export function nativePiece(name: string, source: string | undefined): Missing {
  if (source === undefined) return { state: 'native', name, reason: NATIVE_REASON };
  const reason = `it escaped capture: a C compiler made it from ${source} without tllvm`;
  return { state: 'native', name, reason, source, hasEscaped: true };
}

export function nameOfModule({ member, source }: Module): string {
  return member === undefined || member === source ? source : `${member} (${source})`;
}

/** An embedded or recompiled module has only a temporary file of its own. */
export function lastingFileOf({ state, holder, source, file }: Module): string {
  return state === 'embedded' ? holder : state === 'recompiled' ? source : file;
}
