// What a module says about calls, as plain data. Names are those of the object file.

/** Types as the calling convention sees them: `void`, `i32`, `double`, `aggregate`. A pointer is an integer of its size. */
export interface Signature {
  result: string;
  parameters: string[];
  variadic: boolean;
}

export type Linkage = 'local' | 'weak' | 'strong';

export interface SourceLine {
  file: string;
  line: number;
}

interface DirectCall {
  callee: string;
  place?: SourceLine;
  /** For Rust's `core::fmt::write`, all the functions in the array that it is given last. */
  formatters?: string[];
}

/**
 * Something that can hold an address. read/read-flows.ts explains how holders are used. With `fixed`, it is no place in
 * the program, but the source of all addresses that are known not to be those of functions.
 */
export interface Holder {
  kind: 'global' | 'parameter' | 'local' | 'result' | 'fixed';
  /** The name of the global or the function. A type stands for any function that a call of that type reaches. */
  owner?: string | Signature;
  /** Which parameter, or which local variable. */
  index?: number;
  /**
   * Without a part, the holder stands for itself and for all that can be reached through it.
   * `target` is whatever is written through it, and `value` is the very pointer that it is.
   * A number is the word at that offset in the memory that it names, and `words` is any such word.
   */
  part?: 'target' | 'value' | 'words' | number;
}

/** Which holder may be copied into which, as flow-table.ts packs it. */
export interface ModuleFlows {
  owners: (string | Signature | null)[];
  /** For each holder, a place in `owners` and a key. */
  holders: (number | string)[];
  /** For each copy, the numbers of two holders: from and to. */
  copies: number[];
}

/** What the compiler has said about a call through a pointer. Only a function with the same label can be its target. */
export interface Label {
  /**
   * `type` and `kcfi` give the function's type in the source. `virtual` is a place in a C++ vtable, `method` one in a Rust
   * vtable, and `slot` one in a table that may be Rust's.
   */
  kind: 'type' | 'kcfi' | 'virtual' | 'method' | 'slot';
  /** The mangled name of the type or class, or KCFI's hash of it. */
  type?: string | number;
  offset?: number;
}

/**
 * A place in C++ vtables. `+16` is that many bytes after the address point of any of them, `_ZTV1A+32` is in that very
 * table, and a function's name stands for the places that hold it.
 */
export type VirtualSlot = string;

export interface VtableRead {
  /** If the pointer comes from a C++ vtable, it comes from one of these. */
  slots: VirtualSlot[];
  /** False where it may as well come from a C table of operations. */
  isVirtual: boolean;
}

/** Pointers that a function gives to a function or variable of another module. */
export interface Handover {
  to: string;
  holders: Holder[];
  /** How many parameters a callback can have, where that is known. */
  arities?: number[];
  place?: SourceLine;
}

export interface IndirectCall {
  /** Null for a call that passes on whatever it was given. */
  signature: Signature | null;
  place?: SourceLine;
  /** The pointer is a number, or is read from one. */
  isFixed: boolean;
  /** Where the pointer may come from. */
  holders: Holder[];
  /** Where its very value comes from, leaving out what is merely stored near it. */
  exactHolders: Holder[];
  label?: Label;
  vtableRead?: VtableRead;
}

export interface FunctionFacts {
  kind: 'function';
  name: string;
  linkage: Linkage;
  place?: SourceLine;
  calls: DirectCall[];
  indirectCalls: IndirectCall[];
  /** The globals that it names other than to call them. */
  mentions: string[];
  handovers: Handover[];
  /** The function that the unwinder calls for this one's frame. */
  personality?: string;
  /** All its inline assembly. */
  assembly: string;
  largestAlignment: number;
  /** It has an `alloca` outside its first block, which may run more than once. */
  allocatesLate: boolean;
  labels: Label[];
}

export const emptyFunction = (name: string, linkage: Linkage): FunctionFacts => ({
  kind: 'function',
  name,
  linkage,
  calls: [],
  indirectCalls: [],
  mentions: [],
  handovers: [],
  assembly: '',
  largestAlignment: 0,
  allocatesLate: false,
  labels: [],
});

interface VariableFacts {
  kind: 'variable';
  name: string;
  linkage: Linkage;
  section?: string;
  /** It starts as an array of numbers that are not all zero. */
  isNumbers: boolean;
  /** For a Rust vtable, or one with type metadata. */
  slots?: [label: Label, name: string][];
  /** For a C++ vtable. */
  virtualSlots?: [slot: VirtualSlot, name: string][];
  mentions: string[];
}

/** For an ifunc, `target` is the function that chooses. */
interface AliasFacts {
  kind: 'alias' | 'ifunc';
  name: string;
  linkage: Linkage;
  target: string;
}

export type Definition = FunctionFacts | VariableFacts | AliasFacts;

export interface ModuleFacts {
  definitions: Definition[];
  /** Bodies that are there only to be inlined (`available_externally`). They define nothing. */
  inlineBodies: FunctionFacts[];
  /** Of declared functions too. */
  signatures: [name: string, signature: Signature][];
  constructors: string[];
  /** What `llvm.used` and `llvm.compiler.used` keep. */
  retained: string[];
  flows: ModuleFlows;
}

/** The priority of a constructor that asks for none. */
export const DEFAULT_PRIORITY = 65535;

/** Finds `memcpy` in `llvm.memcpy.p0.p0.i64`: the code generator may call that function. */
export const MEMORY_INTRINSIC = /^llvm\.(memcpy|memmove|memset)\.(?!inline)/;

/** The words of a piece of inline assembly that may name a function or a variable. */
export const namesInAssembly = (text = ''): string[] => text.match(/[A-Za-z_.][\w.]*/g) ?? [];
