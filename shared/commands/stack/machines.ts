// What the analysis knows about each processor.
import type { Instruction } from './listing.js';

export interface Machine {
  /** Pushed by the call instruction, and so not in the callee's recorded frame. */
  returnAddress: number;
  stackAlignment: number;
  /** Bytes below the stack pointer that a leaf function may use without saying so. */
  redZone: number;
  /** A branch that leaves no return address. Without this, every branch to a function counts as a call. */
  isJump?(instruction: Instruction): boolean;
  isCall?(instruction: Instruction): boolean;
  /** By how much an instruction lowers the stack pointer, for processors whose calls push arguments beyond the frame. */
  growth?(instruction: Instruction): number;
  endsBlock?(instruction: Instruction): boolean;
}

/** The operands of `subq $0x18, %rsp`. */
const CONSTANT_TO_STACK_POINTER = /^\$(-?)(\w+), %[er]sp\b/;

function x86(word: number): Machine {
  return {
    returnAddress: word,
    stackAlignment: Infinity,
    redZone: word === 8 ? 128 : 0,
    isJump: ({ mnemonic }) => mnemonic.startsWith('j'),
    isCall: ({ mnemonic }) => mnemonic.startsWith('call'),
    endsBlock: ({ mnemonic }) => /^(jmp|ret|ud2)/.test(mnemonic),
    growth({ mnemonic, operands, address, isRelocated }) {
      if (mnemonic.startsWith('push')) return word;
      if (/^pop[flq]*$/.test(mnemonic)) return -word;
      // 32-bit code calls the next instruction to learn its own address.
      if (mnemonic === 'calll' && !isRelocated && parseInt(operands, 16) === address + 5) return word;
      const [, sign, digits] = CONSTANT_TO_STACK_POINTER.exec(operands) ?? [];
      if (digits === undefined) return 0;
      const amount = sign ? -Number(digits) : Number(digits) | 0;
      if (mnemonic.startsWith('and')) return -amount - word;
      return mnemonic.startsWith('sub') ? amount : mnemonic.startsWith('add') ? -amount : 0;
    },
  };
}

/** `b`, `bne.w`, `b.eq`, `cbz` or `tbnz`. */
const ARM_JUMP = /^(b\.?(eq|ne|cs|hs|cc|lo|mi|pl|vs|vc|hi|ls|ge|lt|gt|le)?(\.[wn])?|[ct]bn?z)$/;
const armBranches: Pick<Machine, 'isJump' | 'isCall'> = {
  isJump: ({ mnemonic }) => ARM_JUMP.test(mnemonic),
  isCall: ({ mnemonic }) => mnemonic.startsWith('bl') && !ARM_JUMP.test(mnemonic),
};

/** `[sp, #-4]!` lowers the stack pointer, and `[sp], #4` raises it. */
const STACK_WRITE_BACK = /\[sp, #-(\w+)\]!|\[sp\], #(\w+)/;

const ARM: Machine = {
  returnAddress: 0,
  stackAlignment: 8,
  redZone: 0,
  ...armBranches,
  endsBlock: ({ mnemonic, operands }) =>
    /^(b|bx|udf|tb[bh])(\.[wn])?$/.test(mnemonic) || (/^(pop|ldr)(\.w)?$/.test(mnemonic) && /^pc|pc}/.test(operands)),
  growth({ mnemonic, operands }) {
    // A conditional instruction that frees stack is ignored, since the code after it runs when it did not.
    const registers = (operands.match(/\b[a-z]\w+/g) ?? []).reduce(
      (sum, name) => sum + (name.startsWith('d') ? 8 : 4),
      0,
    );
    if (/^v?push/.test(mnemonic)) return registers;
    if (/^v?pop(\.w)?$/.test(mnemonic)) return -registers;
    const [, lowered, raised] = STACK_WRITE_BACK.exec(operands) ?? [];
    if (lowered ?? raised) return lowered ? Number(lowered) : /^ldrd?(\.w)?$/.test(mnemonic) ? -Number(raised) : 0;
    const amount = Number(/^sp, (?:sp, )?#(\w+)/.exec(operands)?.[1] ?? 0);
    return mnemonic.startsWith('sub') ? amount : /^add(w|\.w)?$/.test(mnemonic) ? -amount : 0;
  },
};

const PLAIN: Machine = { returnAddress: 0, stackAlignment: 8, redZone: 0 };

export function machineOf(triple: string): Machine {
  if (triple.startsWith('x86_64')) return x86(8);
  if (/^i\d86/.test(triple)) return x86(4);
  if (/^(aarch64|arm64)/.test(triple)) return { ...PLAIN, stackAlignment: 16, ...armBranches };
  if (/^(arm|thumb)/.test(triple)) return ARM;
  // A call is `auipc ra`, a tail call `auipc t1`.
  if (triple.startsWith('riscv'))
    return {
      ...PLAIN,
      stackAlignment: 16,
      isJump: ({ mnemonic, operands }) => mnemonic === 'auipc' && operands.startsWith('t1'),
    };
  if (triple.startsWith('powerpc64')) return { ...PLAIN, stackAlignment: 16, redZone: 288 };
  if (triple.startsWith('wasm')) return { ...PLAIN, stackAlignment: 16 };
  if (/^(avr|msp430|m68k)/.test(triple))
    return { ...PLAIN, stackAlignment: 1, returnAddress: triple.startsWith('msp') ? 2 : 4 };
  return PLAIN;
}
