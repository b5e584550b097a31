// LLVM's C API (llvm-c/Core.h and its neighbours), through koffi. Only the child process loads this.
import koffi from 'koffi';
import { fromBytes, toBytes } from '../system/raw-text.js';
import { SIGNATURES } from './c-declarations.js';

export { ENUMS } from './c-declarations.js';

/** Any of LLVM's handles. Zero is null. */
export type Ref = number;

const TYPES = { r: 'uintptr_t', i: 'int', n: 'size_t', l: 'int64_t', p: 'void *', s: 'str', v: 'void' } as const;

interface Values {
  r: Ref;
  i: number;
  n: number;
  l: number;
  p: Uint8Array | BigUint64Array | null;
  s: string;
  v: undefined;
}

/** The C API can add to named metadata but not take from it. This is `llvm::NamedMDNode::clearOperands()`. */
const CLEAR_OPERANDS = '_ZN4llvm11NamedMDNode13clearOperandsEv';

type Arguments<Letters> = Letters extends `${infer First extends keyof Values}${infer Rest}`
  ? [Values[First], ...Arguments<Rest>]
  : [];
type Bound<Letters> = Letters extends `${infer Result extends keyof Values}${infer Rest}`
  ? (...values: Arguments<Rest>) => Values[Result]
  : never;
type Functions = { -readonly [Name in keyof typeof SIGNATURES]: Bound<(typeof SIGNATURES)[Name]> };

let library: ReturnType<typeof koffi.load>;

export function loadLlvm(file: string): void {
  library ??= koffi.load(file);
}

function bind<Letters extends string>(symbol: string, letters: Letters): Bound<Letters> {
  const [result = 'void', ...parameters] = [...letters].map((letter) => TYPES[letter as keyof typeof TYPES]);
  return library.func(symbol, result, parameters) as unknown as Bound<Letters>;
}

/** Each function is bound when it is first used, since an older LLVM lacks some. */
export const llvm = {} as Functions;
for (const [name, letters] of Object.entries(SIGNATURES)) {
  const get = (): unknown =>
    Object.defineProperty(llvm, name, { value: bind(`LLVM${name}`, letters) })[name as keyof Functions];
  Object.defineProperty(llvm, name, { configurable: true, get });
}

export function hasFunction(name: keyof Functions): boolean {
  try {
    return llvm[name] !== undefined;
  } catch {
    return false;
  }
}

export function clearNamedMetadata(node: Ref): void {
  bind(CLEAR_OPERANDS, 'vr')(node);
}

let copyMemory: Bound<'rprn'> | undefined;
const length = new BigUint64Array(1);

/** For a function that gives a pointer and writes a length. */
export function textFrom(get: (owner: Ref, length: BigUint64Array) => Ref, owner: Ref, encoding?: 'latin1'): string {
  length[0] = 0n;
  const pointer = get(owner, length);
  const bytes = Buffer.allocUnsafe(Number(length[0]));
  if (bytes.length > 0) (copyMemory ??= bind('memcpy', 'rprn'))(bytes, pointer, bytes.length);
  return encoding ? bytes.toString(encoding) : fromBytes(bytes);
}

/** For a function that takes a pointer and a length. */
export function sized(text: string): [Buffer, number] {
  const bytes = toBytes(text);
  return [bytes, bytes.length];
}

const IS_32_BIT = ['ia32', 'arm'].includes(process.arch);

export function refArray(refs: readonly Ref[]): [Uint8Array, number] {
  const array = IS_32_BIT ? Uint32Array.from(refs) : BigUint64Array.from(refs, (ref) => BigInt(ref));
  return [new Uint8Array(array.buffer), refs.length];
}

/** For a function that writes `count` handles. */
export function refsFrom(count: number, fill: (memory: Uint8Array) => void): Ref[] {
  const array = IS_32_BIT ? new Uint32Array(count) : new BigUint64Array(count);
  if (count > 0) fill(new Uint8Array(array.buffer));
  return Array.from(array as Iterable<number | bigint>, Number);
}

/** For a function that fails with a message. Gives the message, or undefined on success. */
export function failureOf(call: (message: Uint8Array) => number): string | undefined {
  let failed = 0;
  const [message = 0] = refsFrom(1, (memory) => (failed = call(memory)));
  return failed ? (bind('strdup', 'sr')(message) ?? 'no reason given').trim() : undefined;
}

export function* chain(first: Ref, next: (ref: Ref) => Ref): Generator<Ref> {
  for (let ref = first; ref !== 0; ref = next(ref)) yield ref;
}
