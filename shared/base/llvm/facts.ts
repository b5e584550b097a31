// What a module says about calls, as plain data. Names are those of the object file.

/** Types as the calling convention sees them: `void`, `i32`, `double`, `aggregate`. A pointer is an integer of its size. */
export interface Signature {
  result: string;
  parameters: string[];
  variadic: boolean;
}

export type Linkage = 'local' | 'weak' | 'strong';

export interface Place {
  file: string;
  line: number;
}

export interface DirectCall {
  callee: string;
  place?: Place;
  /** The code generator may make a jump of it. */
  mayJump: boolean;
  /** For Rust's `core::fmt::write`, all the functions in the array that it is given last. */
  formatters?: string[];
}

/**
 * Something that can hold a pointer: a mark, a blank and a name. `@` is the global itself, `%2` a parameter of that
 * function, `<` its result and `&2` one of its variables. A name that starts with `?` stands for any function that a
 * call of that type reaches. A leading `*` means whatever is written through the holder.
 */
export type Holder = string;

/** For `=@+8 table`, which is one word of a variable, gives `=@+ table`, which is any. Undefined for other holders. */
export function anyWordBeside(holder: Holder): Holder | undefined {
  const word = /^(=[^ +]+\+)-?\d+/.exec(holder);
  return word ? `${word[1]}${holder.slice(word[0].length)}` : undefined;
}

/** Holds every address that is written as a number. */
export const FIXED: Holder = '#';

/**
 * What narrows the targets of a call, as a kind, a blank and a value: `slot 24` of what may be a Rust vtable,
 * `method 24` of what is one, `virtual _ZTS1A 8` of a C++ one, or a function's `type _ZTSFvvE` or `kcfi 123`.
 */
export type Label = string;

export type Flow = [from: Holder, to: Holder];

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
  place?: Place;
}

export interface IndirectCall {
  /** Null for a call that passes on whatever it was given. */
  signature: Signature | null;
  place?: Place;
  /** The pointer is a number, or is read from one. */
  isFixed: boolean;
  /** Where the pointer comes from. */
  holders: Holder[];
  /** The same for its very value, as data-addresses.ts describes it. */
  exactHolders: Holder[];
  label?: Label;
  vtableRead?: VtableRead;
}

export interface FunctionFacts {
  kind: 'function';
  name: string;
  linkage: Linkage;
  place?: Place;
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
  labels: Label[];
}

export interface VariableFacts {
  kind: 'variable';
  name: string;
  linkage: Linkage;
  section?: string;
  /** For a Rust vtable, or one with type metadata. */
  slots?: [label: Label, name: string][];
  /** For a C++ vtable. */
  virtualSlots?: [slot: VirtualSlot, name: string][];
  mentions: string[];
}

/** For an ifunc, `target` is the function that chooses. */
export interface AliasFacts {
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
  declaredVariables: string[];
  constructors: string[];
  /** What `llvm.used` and `llvm.compiler.used` keep. */
  retained: string[];
  flows: Flow[];
}
