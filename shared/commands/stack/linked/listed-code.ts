// The instructions of a linked file: all of them at once, or only those that a walk turns out to ask for.
import path from 'node:path';
import type { Collection } from '../../../program/collect/collect.js';
import { countLeading } from '../../../base/system/collections.js';
import type { Progress } from '../../../base/system/progress.js';
import { findLlvmTool } from '../../../base/toolchain/llvm-tools.js';
import type { Context } from '../../../base/toolchain/run.js';
import { readDisassembly } from '../code/disassembly.js';
import type { Image } from '../code/image.js';
import { Instructions, type MachineInstruction } from '../code/instructions.js';
import { linesOfListing, writeListing } from '../code/objdump.js';
import { type AddressRange, rangesAroundPadding } from './padding.js';

export interface LinkedFile {
  context: Context;
  collection: Collection;
  image: Image;
  scratch: string;
  onProgress?: Progress;
}

/** A range that starts at 0 and has no end is the whole file. */
async function list({ context, collection, scratch }: LinkedFile, ranges: AddressRange[]): Promise<string> {
  const objdump = await findLlvmTool(context, 'llvm-objdump', collection.llvmVersion);
  const commands = ranges.map(({ start, stop }) => [
    ...[objdump.path, '-d', collection.scan.file],
    ...(start ? [`--start-address=${start}`] : []),
    ...(stop ? [`--stop-address=${stop}`] : []),
  ]);
  const listing = path.join(scratch, 'listing');
  await writeListing(context, commands, listing);
  return listing;
}

export async function listAll(file: LinkedFile): Promise<Instructions> {
  const { elf } = file.image;
  const listing = await list(file, rangesAroundPadding(elf));
  const lines = linesOfListing(listing, (done, total) => file.onProgress?.('reading the listing', done, total));
  return readDisassembly(lines, 8 * elf.word);
}

/** To start llvm-objdump costs about as much as to list and read this many bytes. */
export const BYTES_PER_RUN = 1 << 16;

/** A function's helpers often lie beside it, and to list them along with it may save a run. */
const NEARBY_BYTES = 1 << 12;

/** Code in which no function starts or ends. */
interface Piece {
  start: number;
  end: number;
  /** The symbol or section that it follows. Only there is it sure that an instruction starts. */
  from: number;
  isListed: boolean;
}

function piecesOf(image: Image): Piece[] {
  const marks = [...new Set([...image.routines.values()].flatMap(({ address, end }) => [address, end]))];
  marks.sort((a, b) => a - b);
  const before = (address: number): number => countLeading(marks, (mark) => mark < address);
  return image.codeRanges().flatMap(([first, last]) => {
    let from = first;
    return [first, ...marks.slice(before(first + 1), before(last))].map((start, at, starts) => {
      if (image.routines.has(start)) from = start;
      return { start, end: starts[at + 1] ?? last, from, isListed: false };
    });
  });
}

/**
 * Answers about code that is not listed yet are guesses, and are noted. So a walk counts only if `isLacking` is false
 * after it. Otherwise, `listLacking` and walk again.
 */
export class CodeOnDemand {
  readonly known = new Instructions();
  private readonly pieces: Piece[];
  private readonly lacking = new Set<number>();
  /** What may still be spent, in bytes, before it would have been cheaper to list everything. */
  private budget: number;

  constructor(private readonly file: LinkedFile) {
    this.pieces = piecesOf(file.image);
    this.budget = file.image.codeBytes;
  }

  /** -1 for an address that is listed, or is no code. */
  private unlistedPieceAt(address: number): number {
    const at = countLeading(this.pieces, ({ start }) => start <= address) - 1;
    const piece = this.pieces[at];
    return piece && address < piece.end && !piece.isListed ? at : -1;
  }

  /** Like `has`, but asks for nothing. */
  mayHave(address: number): boolean {
    return this.known.has(address) || this.unlistedPieceAt(address) >= 0;
  }

  has(address: number): boolean {
    if (this.known.has(address)) return true;
    const piece = this.unlistedPieceAt(address);
    if (piece >= 0) this.lacking.add(piece);
    return piece >= 0;
  }

  get(address: number): MachineInstruction | undefined {
    return this.has(address) ? this.known.get(address) : undefined;
  }

  get isLacking(): boolean {
    return this.lacking.size > 0;
  }

  private planRuns(): { start: number; stop: number }[] {
    const { pieces } = this;
    const runs: { start: number; stop: number }[] = [];
    for (const at of [...this.lacking].sort((a, b) => a - b)) {
      const { from, end } = pieces[at] as Piece;
      const start = pieces[countLeading(pieces, (piece) => piece.from < from - NEARBY_BYTES)]?.from ?? from;
      const stop = pieces[countLeading(pieces, (piece) => piece.end <= end + NEARBY_BYTES) - 1]?.end ?? end;
      const last = runs.at(-1);
      if (last && start - last.stop < BYTES_PER_RUN) last.stop = stop;
      else runs.push({ start, stop });
    }
    return runs;
  }

  /** Gives false, and does nothing, once that is no longer worth it. */
  async listLacking(): Promise<boolean> {
    const runs = this.planRuns();
    this.lacking.clear();
    this.budget -= runs.reduce((sum, { start, stop }) => sum + BYTES_PER_RUN + stop - start, 0);
    if (this.budget < 0) return false;
    const bits = 8 * this.file.image.elf.word;
    const unsigned = (address: number): bigint => BigInt.asUintN(bits, BigInt(address));
    for (const { start, stop } of runs) {
      // One more instruction is listed, to tell what follows the last.
      const listing = await list(this.file, [{ start: unsigned(start), stop: unsigned(stop) + 1n }]);
      readDisassembly(linesOfListing(listing), bits, { into: this.known, stop });
      for (const piece of this.pieces) piece.isListed ||= piece.start >= start && piece.end <= stop;
    }
    return true;
  }
}
