// Finds the place of each unit in a recorded link: an object, a source, or a member of an archive.
import path from 'node:path';
import type { LinkItem } from '../../../base/arguments/linker.js';
import type { Collection } from '../../collect/collect.js';
import { findingsIn, holdingObject } from '../../collect/edited-objects.js';
import { type Leaf, walkLeaves } from '../../collect/leaves.js';
import { unitsOfLeaf } from '../../collect/scan.js';
import type { Module } from '../../collect/unit.js';
import { readModule } from '../../../base/formats/bitcode.js';
import { formatOf } from '../../../base/formats/identify.js';
import { isCodeOfItsBitcode } from '../../../base/records/object-check.js';
import { type LinkInput, type ObjectFinding, shortDigest } from '../../../base/records/record.js';
import { groupBy } from '../../../base/system/collections.js';
import { isFile } from '../../../base/system/files.js';

/** One object, by itself or in an archive. */
export interface Part {
  name: string;
  /** Empty if the object stays native. */
  modules: Module[];
}

export interface Place {
  /** Absent for a file that the compiler adds by itself. */
  item?: LinkItem;
  /** The word that names the file, and where that is now. */
  word: string;
  file: string;
  /** A `loose` place is a source or a file that is gone: its units are linked there as objects of any name. */
  kind: 'object' | 'archive' | 'loose';
  parts: Part[];
}

export const modulesAt = ({ parts }: Place): Module[] => parts.flatMap(({ modules }) => modules);

export class PlaceFinder {
  readonly findings: ObjectFinding[] = [];
  private readonly byBitcode: Map<string | undefined, Module[]>;
  private readonly byDigest: Map<string, Module[]>;
  private readonly byProduct: Map<string, Module[]>;
  private readonly claimed = new Set<Module>();
  private readonly archives = new Map<string, Part[]>();

  constructor(private readonly collection: Collection) {
    const { modules } = collection;
    this.byBitcode = groupBy(modules, ({ bitcode }) => bitcode);
    this.byDigest = groupBy(modules, ({ record }) => shortDigest(record?.digest ?? ''));
    this.byProduct = groupBy(modules, ({ record, source }) => path.basename(record?.output ?? source));
  }

  get unplaced(): Module[] {
    return this.collection.modules.filter((module) => !this.claimed.has(module));
  }

  /** For an input that the record says is all bitcode, whatever has become of the file. `built` is its path then. */
  recordedPlace(item: LinkItem, word: string, file: string, built: string, { units }: LinkInput): Place {
    const isSource = item.type === 'file' && item.input?.kind !== 'linker-input';
    const firstFree = (candidates: Module[] = []): Module[] => {
      const free = candidates.filter((module) => !this.claimed.has(module));
      const chosen =
        free.find(({ record, source }) => (record?.output ?? source) === built) ?? free[0] ?? candidates[0];
      // The two modules of a split LTO object are one unit.
      return this.claim(candidates.filter(({ record }) => record === chosen?.record));
    };
    const byName = (): Module[] => firstFree(this.byProduct.get(word === '-' ? word : path.basename(built)));
    const modules = units ? units.flatMap((digest) => firstFree(this.byDigest.get(digest))) : byName();
    return {
      item,
      word,
      file,
      kind: isSource || modules.length === 0 ? 'loose' : 'object',
      parts: modules.length > 0 ? [{ name: file, modules }] : [],
    };
  }

  /** Undefined for a file that is neither an object nor an archive. */
  placeOnDisk(item: LinkItem | undefined, word: string, file: string, isNative = false): Place | undefined {
    if (!isFile(file)) return { item, word, file, kind: 'loose', parts: [] };
    const format = formatOf(file);
    const parts = this.archives.get(file) ?? [];
    if (format === 'archive' && this.archives.has(file)) return { item, word, file, kind: 'archive', parts };
    if (format === 'archive') this.archives.set(file, parts);
    let isLinkable = true;
    walkLeaves(file, this.collection.scan.architecture, (leaf) => {
      isLinkable = leaf.member !== undefined || leaf.object?.kind === 'object' || leaf.format === 'bitcode';
      if (isLinkable) parts.push({ name: leaf.range.name, modules: isNative ? [] : this.modulesIn(leaf) });
    });
    const isArchive = format === 'archive' || parts.some(({ name }) => name.endsWith(')'));
    return isLinkable ? { item, word, file, kind: isArchive ? 'archive' : 'object', parts } : undefined;
  }

  /** The tags of a binary are in link order, so units that no file holds any more follow the unit before them. */
  fillLoosePlaces(places: readonly Place[]): void {
    const open = [...places.entries()].filter(([, place]) => place.kind === 'loose' && modulesAt(place).length === 0);
    const positions = new Map(
      [...places.entries()].reverse().flatMap(([at, place]) => modulesAt(place).map((module) => [module, at] as const)),
    );
    let reached = 0;
    for (const module of this.collection.modules) {
      reached = positions.get(module) ?? reached;
      const [, place] = open.find(([at]) => at >= reached) ?? open.at(-1) ?? [];
      if (!this.claimed.has(module)) place?.parts.push({ name: module.source, modules: this.claim([module]) });
    }
  }

  private claim(modules: Module[]): Module[] {
    for (const module of modules) this.claimed.add(module);
    return modules;
  }

  private modulesIn(leaf: Leaf): Module[] {
    const units = unitsOfLeaf(leaf).filter(({ bitcode }) => bitcode !== undefined);
    const modules = units.flatMap(({ bitcode, record }) => {
      const candidates = this.byBitcode.get(bitcode) ?? [];
      const same = candidates.filter((module) => module.record?.digest === record?.digest);
      // A member that has been compiled again since the link is not this unit, but it shows where the unit was.
      return same.length > 0
        ? same
        : candidates.slice(0, 1).filter((module) => module.record?.variant === record?.variant);
    });
    const isCurrent =
      modules.length === units.length &&
      modules.every(({ record }, at) => isCodeOfItsBitcode(record) && record?.digest === units[at]?.record?.digest);
    const object = modules.length > 0 && isCurrent ? holdingObject(leaf.range, units.length) : undefined;
    const contents = object ? modules.map(({ file }) => readModule(file, true)) : [];
    if (object) this.findings.push(...findingsIn(object, contents));
    return this.claim(modules);
  }
}
