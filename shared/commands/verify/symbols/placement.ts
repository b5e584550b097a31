// Lays one input section over the binary: compares the bytes between its relocations, and reads the relocations.
import type { CheckedBinary } from './binary.js';
import { countLeading } from '../../../base/system/collections.js';
import { type Claim, OTHER_BYTES, type Problem, Site, Window, differs, unknown } from './site.js';
import { type InputSection, ownerOf } from './unit.js';

export interface SectionFinding extends Problem {
  section: InputSection;
  offset: number;
}

export class PlacedSection {
  claims: Claim[] = [];
  findings: SectionFinding[] = [];
  /** Past this offset, it is not known where the section's bytes went. */
  mappedUpTo = Infinity;
  /** Where a RISC-V linker deleted bytes: `removed` is the total that is gone before the offset `end`. */
  private readonly cuts: { end: number; removed: number }[] = [];

  /** A `trial` only asks whether the section fits here, so it ends at its first finding. */
  constructor(
    binary: CheckedBinary,
    readonly section: InputSection,
    readonly start: bigint,
    private readonly trial = false,
  ) {
    if (section.size === 0) return;
    const [output, overlay] = binary.sectionsAt(start, section.isThreadLocal);
    if (!output || output.type === 'null') this.giveUp(0, differs('the binary has nothing at its address'));
    else if (overlay) this.giveUp(0, unknown('several sections of the binary share its address'));
    else if (output.type !== 'nobits') this.compare(binary, binary.bytesAt(start, output.size, section.isThreadLocal));
    else if (this.end > output.end) this.note(0, differs('the binary has too little room for it'));
    else if (section.relocations.length > 0 || section.bytes?.some((byte) => byte !== 0)) {
      this.note(0, unknown('the binary holds no content for its section'));
    }
  }

  get end(): bigint {
    return this.addressOf(this.section.size);
  }

  addressOf(offset: number): bigint {
    const cut = this.cuts[countLeading(this.cuts, ({ end }) => end <= offset) - 1];
    return this.start + BigInt(offset - (cut?.removed ?? 0));
  }

  note(offset: number, problem: Problem): void {
    this.findings.push({ ...problem, section: this.section, offset });
  }

  /** After a function of another size, everything is displaced. Differences there would blame the wrong functions. */
  forgetAfter(offset: number): void {
    this.mappedUpTo = Math.min(this.mappedUpTo, offset);
    this.claims = this.claims.filter((claim) => claim.offset < offset);
    this.findings = this.findings.filter((finding) => finding.offset < offset);
  }

  private giveUp(offset: number, problem: Problem): void {
    this.note(offset, problem);
    this.mappedUpTo = offset;
  }

  private compare(binary: CheckedBinary, linked: Buffer): void {
    const { section } = this;
    const { shrinks } = binary.processor;
    const bytes = section.bytes ?? Buffer.alloc(Math.min(section.size, linked.length + 1));
    let [done, removed] = [0, 0];
    const compareUpTo = (end: number): void => {
      for (let at = done; at < end; at++) {
        if (bytes[at] === linked[at - removed]) continue;
        this.note(at, OTHER_BYTES);
        // One finding is enough for a function, so the comparison goes on after its end.
        const owner = this.trial ? undefined : ownerOf(section, at);
        if (!owner?.size) return;
        at = Math.max(at, owner.offset + owner.size - 1);
      }
    };
    for (let index = 0, relocation; (relocation = section.relocations[index]); index++) {
      const { offset, type } = relocation;
      const [before, after] = [new Window(bytes, offset), new Window(linked, offset - removed)];
      const place = this.start + BigInt(offset - removed);
      const read = binary.processor.types.get(relocation.typeNumber)?.read;
      const reading = read?.(new Site(binary, section, relocation, index, place, before, after));
      if (!reading) return this.giveUp(offset, unknown(`the relocation type ${type} is not understood`));
      const { from = 0, size, removed: cut = 0, claims, problem } = reading;
      index += reading.absorbs ?? 0;
      if (size === 0 && !problem) continue;
      if (offset + from < done || !before.has(from, size)) {
        return this.giveUp(offset, unknown(`a relocation ${type} overlaps another, or the end of its section`));
      }
      compareUpTo(offset + from);
      if (problem) this.note(offset, problem);
      else if (after.has(from, size - cut)) this.claims.push(...claims);
      else this.note(offset, OTHER_BYTES);
      const [first] = this.findings;
      if (first && (this.trial || shrinks)) {
        this.forgetAfter(first.offset);
        return void this.findings.push(first);
      }
      done = offset + from + size;
      if (cut > 0) this.cuts.push({ end: done, removed: (removed += cut) });
    }
    compareUpTo(bytes.length);
  }
}

export function fitsAt(binary: CheckedBinary, section: InputSection, start: bigint): boolean {
  return new PlacedSection(binary, section, start, true).findings.length === 0;
}

/** Where a section starts if `offset` is at `address`. If the linker may have deleted bytes before it, we search. */
export function startFor(binary: CheckedBinary, section: InputSection, offset: number, address: bigint): bigint {
  const earliest = binary.wrap(address - BigInt(offset));
  if (!binary.processor.shrinks) return earliest;
  const isCut = section.relocations.some((cut) => cut.offset < offset && /_(RELAX|ALIGN)$/.test(cut.type));
  let best = { start: earliest, reached: -1 };
  for (let start = earliest; isCut && start <= address; start += 2n) {
    const trial = new PlacedSection(binary, section, start, true);
    const reached = trial.findings[0]?.offset ?? Infinity;
    if (reached >= offset && trial.addressOf(offset) === address) return start;
    if (reached < offset && reached > best.reached) best = { start, reached };
  }
  return best.start;
}
