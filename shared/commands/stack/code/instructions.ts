// The instructions of a program, by address. Pure.
//
// There may be ten million, and most read like many others. So each wording is kept once, and each address has only the
// number of its wording and the distance to what follows.
import { cached } from '../../../base/system/collections.js';

export interface Wording {
  mnemonic: string;
  /** Without remarks. */
  operands: string;
  /** For an operand such as `0x1030 <puts@plt>`. */
  target?: number;
  imported?: string;
  /** For an instruction set to keep what it has made of the text. */
  decoded?: unknown;
}

export interface MachineInstruction extends Omit<Wording, 'decoded'> {
  wording: Wording;
  address: number;
  /** The address of whatever follows. */
  next: number;
  /** In an object: a linker has yet to fill in one of its operands. */
  isRelocated?: boolean;
}

const PAGE = 1024;
/** A distance of this much or more is kept apart. */
const FAR = 255;

interface Page {
  start: number;
  /** Counted from 1, so that 0 is no instruction. */
  wordings: Uint32Array;
  distances: Uint8Array;
}

const newPage = (start: number): Page => ({ start, wordings: new Uint32Array(PAGE), distances: new Uint8Array(PAGE) });

export class Instructions {
  readonly wordings: Wording[] = [];
  private readonly pages = new Map<number, Page>();
  private readonly farNext = new Map<number, number>();
  private latest?: Page;

  private pageOf(address: number): Page | undefined {
    const { latest } = this;
    if (latest && address >= latest.start && address < latest.start + PAGE) return latest;
    return (this.latest = this.pages.get(Math.floor(address / PAGE)));
  }

  /** `wording` is a place in `wordings`. */
  set(address: number, wording: number, next: number): void {
    const number = Math.floor(address / PAGE);
    const page = this.pageOf(address) ?? cached(this.pages, number, () => newPage(number * PAGE));
    const isFar = next < address || next - address >= FAR;
    page.wordings[address - page.start] = wording + 1;
    page.distances[address - page.start] = isFar ? FAR : next - address;
    if (isFar) this.farNext.set(address, next);
  }

  has(address: number): boolean {
    const page = this.pageOf(address);
    return page !== undefined && (page.wordings[address - page.start] ?? 0) > 0;
  }

  get(address: number): MachineInstruction | undefined {
    const page = this.pageOf(address);
    const number = page?.wordings[address - page.start];
    if (!page || !number) return undefined;
    const wording = this.wordings[number - 1] as Wording;
    const { mnemonic, operands, target, imported } = wording;
    const distance = page.distances[address - page.start] ?? 0;
    const next = distance === FAR ? (this.farNext.get(address) ?? address) : address + distance;
    return { wording, address, next, mnemonic, operands, target, imported };
  }

  *values(): Generator<MachineInstruction> {
    for (const { start, wordings } of this.pages.values()) {
      for (let offset = 0; offset < PAGE; offset++) {
        const instruction = wordings[offset] && this.get(start + offset);
        if (instruction) yield instruction;
      }
    }
  }
}

/** Several times quicker than a `Set` when it is large, and is asked about one address after another. */
export class CodeAddresses {
  private readonly pages = new Map<number, Uint8Array>();

  add(address: number): void {
    const number = Math.floor(address / PAGE);
    cached(this.pages, number, () => new Uint8Array(PAGE))[address - number * PAGE] = 1;
  }

  has(address: number): boolean {
    const number = Math.floor(address / PAGE);
    return this.pages.get(number)?.[address - number * PAGE] === 1;
  }
}
