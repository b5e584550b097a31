// What is known of a register's content. Undefined stands for anything. Pure.

export interface RegisterValue {
  kind:
    | 'number' // Exactly `n`.
    | 'stack' // An address in the stack, no lower than `n` bytes from where the stack pointer was on entry.
    | 'shifted' // Such an address, shifted right by `m` bits. Thumb aligns by shifting right and then left.
    | 'near' // `n` plus something unknown, such as the address of an entry in the table at `n`.
    | 'entry' // Read from somewhere in the table at `n`, plus `m`.
    | 'slot' // Read from the word at `n`, which the program or the loader may write.
    | 'foreign' // Read from an address that is not in the file, such as one in a ROM.
    | 'saved'; // May be the address that the function returns to.
  n: number;
  m?: number;
}

export type Known = RegisterValue | undefined;

export const number = (n: number): Known => (Number.isSafeInteger(n) ? { kind: 'number', n } : undefined);
export const SAVED: RegisterValue = { kind: 'saved', n: 0 };
export const FOREIGN: RegisterValue = { kind: 'foreign', n: 0 };

/** Reads `-16`, `0x1f` or `0xffffffffffffffc0`. Addresses are signed too, so that a kernel's fit a JavaScript number. */
export function integerOf(text: string, bits: number): number {
  if (!/^-?(0x[\da-f]+|\d+)$/.test(text)) return NaN;
  const isNegative = text.startsWith('-');
  const digits = isNegative ? text.slice(1) : text;
  const value = digits.startsWith('0x') ? hexadecimalOf(digits.slice(2), bits) : Number(digits);
  return isNegative ? -value : value;
}

/** Reads the digits before `end`. Blanks before them count as zeros. */
export function hexadecimalOf(digits: string, bits: number, end = digits.length): number {
  let high = 0;
  let low = 0;
  for (let at = 0; at < end; at++) {
    const code = digits.charCodeAt(at);
    high = (high << 4) | (low >>> 28);
    // In ASCII the lowest four bits of `0` are 0, and those of `a` are 1.
    low = (low << 4) | ((code & 15) + (code > 0x39 ? 9 : 0));
  }
  // Small integers are far quicker as keys.
  return bits === 32 || high === low >> 31 ? low : high * 2 ** 32 + (low >>> 0);
}

export function isSame(a: Known, b: Known): boolean {
  return a === b || (a?.kind === b?.kind && a?.n === b?.n && a?.m === b?.m);
}

export function add(a: Known, b: Known): Known {
  if (b?.kind !== 'number')
    return a?.kind === 'number' ? add(b, a) : [a, b].find((one) => one?.kind === 'near' || one?.kind === 'foreign');
  if (a?.kind === 'number' || a?.kind === 'stack') return { kind: a.kind, n: a.n + b.n };
  if (a?.kind === 'entry') return { ...a, m: (a.m ?? 0) + b.n };
  return a?.kind === 'foreign' || a?.kind === 'near' ? a : { kind: 'near', n: b.n };
}

export function subtract(a: Known, b: Known): Known {
  return b?.kind === 'number' && a ? add(a, number(-b.n)) : undefined;
}

/** A stack pointer is a multiple of this already, on every processor. */
const LEAST_ALIGNMENT = 4;

export function alignDown(value: Known, alignment: number): Known {
  const isPowerOfTwo = alignment > 0 && Number.isInteger(Math.log2(alignment));
  return value?.kind === 'stack' && isPowerOfTwo
    ? { kind: 'stack', n: value.n - Math.max(alignment - LEAST_ALIGNMENT, alignment % LEAST_ALIGNMENT) }
    : undefined;
}

export function shiftRight(value: Known, bits: number): Known {
  return value?.kind === 'stack' ? { kind: 'shifted', n: value.n, m: bits } : undefined;
}

export function shiftLeft(value: Known, bits: number): Known {
  if (value?.kind === 'shifted' && value.m === bits) return alignDown({ kind: 'stack', n: value.n }, 2 ** bits);
  return value?.kind === 'number' ? number(value.n * 2 ** bits) : undefined;
}
