// The compiler's own figures for frames. They stand in for the walk where that does not know the processor. Pure.
import type { FunctionFacts } from '../../../base/llvm/facts.js';
import type { Walked } from '../code/walked.js';
import { LEAVES_THROUGH_REGISTER } from '../conventions.js';

export interface CompilerFrame {
  bytes: number;
  isDynamic: boolean;
}

/** From `-fstack-usage`: `f.c:3:main<tab>16<tab>static`. */
const STACK_USAGE_LINE = /^(.*)\t(\d+)\t(\w+)/gm;

/** From llc's remarks, in YAML: `Function: main`, and two lines on `NumStackBytes: '16'`. */
const FRAME_REMARK = /^Function: +'?(.*?)'?\nArgs:\n +- NumStackBytes: +'(\d+)'/gm;

export function readFrames(text: string, names: ReadonlySet<string>): Map<string, CompilerFrame> {
  const frames = new Map<string, CompilerFrame>();
  for (const [, place = '', size, kind] of text.matchAll(STACK_USAGE_LINE)) {
    // The name follows a file and line, and may hold colons itself.
    const parts = place.replace('\x01', '').split(':');
    const tails = parts.map((_, at) => parts.slice(at).join(':'));
    const name = tails.find((tail) => names.has(tail)) ?? tails.at(-1) ?? '';
    frames.set(name, { bytes: Number(size), isDynamic: kind !== 'static' });
  }
  for (const [, name = '', size] of text.matchAll(FRAME_REMARK))
    frames.set(name, { bytes: Number(size), isDynamic: false });
  return frames;
}

/**
 * For WebAssembly, the code generator renames a `main` that takes no arguments, and adds one that does and calls it.
 * This gives the first its name back, in a listing or a list of frames.
 */
export function withNamesOfBitcode(lines: string[]): string[] {
  if (!lines.some((line) => line.includes('__original_main'))) return lines;
  return lines.map((line) =>
    line.replace(/(?<=[<:\t])(__original_)?main(?=[>+\t])/g, (_, original) => (original ? 'main' : 'main.wrapper')),
  );
}

/** What a processor's calling convention adds to the compiler's figure. */
interface Convention {
  returnAddress: number;
  /** A variable that needs more than this is aligned at run time, which takes room that the figure leaves out. */
  alignment: number;
  redZone: number;
}

export function conventionOf(triple: string): Convention {
  const plain = { returnAddress: 0, alignment: 8, redZone: 0 };
  if (triple.startsWith('powerpc64')) return { ...plain, alignment: 16, redZone: 288 };
  if (triple.startsWith('wasm')) return { ...plain, alignment: 16 };
  if (triple.startsWith('msp430')) return { ...plain, alignment: 1, returnAddress: 2 };
  return /^(avr|m68k)/.test(triple) ? { ...plain, alignment: 1, returnAddress: 4 } : plain;
}

/** These push the arguments of a call beyond the frame, so the compiler's figure is no bound. */
const PUSHES_ARGUMENTS = /^(x86|i\d86|arm(?!64)|thumb)/;

/** Library calls that may become instructions, such as `sqrtf` and `memcmp`. */
const DONE_IN_PLACE =
  /^((sqrt|fabs|floor|ceil|trunc|l*r(int|ound)|nearbyint|copysign|fm(a|in|ax))[fl]?|(mem|b)cmp|memchr|mempcpy|strn?len|strcmp|st[rp]cpy)$/;

/**
 * Gives what a walk would have. `named` are the functions that the code's relocations name, and `goalOf` finds a
 * function by its name in the bitcode: by its address if it is static, or else by that name.
 */
export function takeCompilersWord(
  triple: string,
  body: FunctionFacts,
  frame: CompilerFrame | undefined,
  named: ReadonlySet<number | string>,
  goalOf: (name: string) => number | string,
): Walked {
  const called = body.calls.map(({ callee }) => callee).filter((name) => !name.startsWith('llvm.'));
  const kept = called.filter((name) => !DONE_IN_PLACE.test(name) || goalOf(name) !== name || named.has(name));
  // Code generation adds calls of its own, such as those of `memcpy`. They show as names that the bitcode does not use.
  const explained = new Set([body.name, ...body.mentions].map(goalOf));
  const callees = [...kept.map(goalOf), ...[...named].filter((goal) => !explained.has(goal))];

  const { alignment, redZone } = conventionOf(triple);
  const callsPointer = body.indirectCalls.length > 0;
  const padding = body.largestAlignment > alignment ? body.largestAlignment : 0;
  return {
    depth: (frame?.bytes ?? 0) + padding + (callees.length === 0 && !callsPointer ? redZone : 0),
    callees: new Map(callees.map((goal) => [goal, false])),
    loaded: new Set(),
    isDynamic: !frame || frame.isDynamic || PUSHES_ARGUMENTS.test(triple) || /\bsp\b|\bpush/i.test(body.assembly),
    isForeign: LEAVES_THROUGH_REGISTER.test(body.assembly),
    callsPointer,
    pointerCalls: body.indirectCalls.length,
    jumpsToPointer: false,
  };
}
