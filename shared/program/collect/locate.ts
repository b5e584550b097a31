// Finds the bitcode of each unit, and checks it against what the object recorded.
import path from 'node:path';
import {
  type BitcodeModule,
  readBitcode,
  readModule,
  separateModules,
  withLinkage,
} from '../../base/formats/bitcode.js';
import { ByteRange, corruptFile } from '../../base/formats/byte-range.js';
import { storePath, variantPath } from '../../base/records/shelf.js';
import { digestOf, digestOfFile } from '../../base/system/digest.js';
import { fileError } from '../../base/system/errors.js';
import { readSmallFile, safeFileName, statOf, writeFile } from '../../base/system/files.js';
import { type Move, applyMove, possibleMoves } from './moves.js';
import type { Extent, Missing, Module, Unit } from './unit.js';
import { unpack } from './unpack.js';

export interface Located extends Pick<Module, 'state' | 'file' | 'whole'> {
  content: BitcodeModule;
}

/** Nearly every module is small, and is read once for both its digest and its names. */
function readIfMatching(file: string, size: number, digest: string | undefined): BitcodeModule | undefined {
  try {
    const bytes = readSmallFile(file, size);
    if (digest !== undefined && digest !== (bytes ? digestOf(bytes) : digestOfFile(file))) return undefined;
    return bytes ? readBitcode(ByteRange.ofBuffer(file, bytes), true) : readModule(file, true);
  } catch (error) {
    throw fileError('read', file, error);
  }
}

export class Locator {
  /** The user's moves, and then those that have proved right. */
  readonly moves: Move[];
  private readonly givenMoves: readonly Move[];
  private unpacked = 0;

  constructor(
    moves: readonly Move[],
    private readonly store: string | undefined,
    private readonly scratch: string,
  ) {
    this.givenMoves = moves.toSorted((a, b) => b.from.length - a.from.length);
    this.moves = [...this.givenMoves];
  }

  async locate(unit: Unit): Promise<Located | Missing> {
    const { bitcode, record, member, inside } = unit;
    const missing = (state: Missing['state'], reason: string): Missing => {
      const source = record?.source;
      return { state, name: source ?? bitcode ?? member ?? unit.holder, reason, source, member, bitcode };
    };
    if (bitcode === undefined)
      return inside ? this.unpack(unit, inside) : missing('failed', record?.problem ?? 'capture failed');

    let other: string | undefined;
    for (const [file, move] of this.candidates(unit, bitcode)) {
      const stats = statOf(file);
      if (!stats?.isFile()) continue;
      const content = readIfMatching(file, stats.size, record?.digest);
      if (content) {
        if (move) this.moves.push(move);
        return { state: record?.digest === undefined ? 'unverified' : 'verified', file, content };
      }
      if (!move) other ??= file;
    }
    if (inside) return this.unpack(unit, inside);
    return other
      ? missing('changed', `${other} has changed since the object was compiled`)
      : missing('gone', `${bitcode} is gone`);
  }

  /** A split LTO object holds two modules, and no tool but the linker takes such a file. */
  separate(found: Located): Located[] {
    if (found.content.modulesInFile === 1) return [found];
    return ByteRange.withFile(found.file, separateModules).map((bytes) => {
      const file = path.join(this.scratch, `${this.unpacked++}-${safeFileName(found.file)}.bc`);
      // llvm-link would drop an inline function that only the other module uses.
      const { symbols } = readBitcode(ByteRange.ofBuffer(found.file, bytes));
      writeFile(
        file,
        withLinkage(
          bytes,
          symbols.filter(({ state, inComdat }) => state === 'weak' && inComdat),
          'weakOdr',
        ),
      );
      return { state: found.state, file, whole: found.file, content: readModule(file, true) };
    });
  }

  /**
   * Where to look, each place with the move of the tree that a find there would prove. Only a digest can confirm a
   * guess.
   */
  private *candidates({ record, holder, inside }: Unit, bitcode: string): Generator<[file: string, guess?: Move]> {
    const withVariant = (file: string | undefined): string[] =>
      file === undefined ? [] : record?.variant ? [file, variantPath(file, record.variant)] : [file];
    const moved = (record?.digest ? this.moves : this.givenMoves).map((move) => applyMove(move, bitcode));
    for (const file of [...moved, bitcode].flatMap(withVariant)) yield [file];
    if (this.store) for (const file of withVariant(storePath(this.store, bitcode))) yield [file];
    if (!record?.digest || inside) return;
    for (const move of possibleMoves(bitcode, holder)) {
      for (const file of withVariant(applyMove(move, bitcode))) yield [file, move];
    }
  }

  private async unpack({ record, holder, member }: Unit, extent: Extent): Promise<Located> {
    if (member === undefined && extent.start === 0 && !extent.bytes)
      return { state: 'embedded', file: holder, content: readModule(holder, true) };
    const file = path.join(this.scratch, `${this.unpacked++}-${safeFileName(member ?? record?.source ?? 'module')}.bc`);
    await unpack(extent, file);
    if (extent.deflated && digestOfFile(file) !== record?.digest)
      throw corruptFile(holder, `the embedded bitcode of ${record?.source} does not match its digest`);
    return { state: 'embedded', file, content: ByteRange.withFile(file, (range) => readBitcode(range, true), holder) };
  }
}
