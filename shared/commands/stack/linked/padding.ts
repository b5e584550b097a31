// A kernel aligns parts of its code to megabytes, and fills the gaps with int3. Listing those takes most of the time.
import type { ElfFile } from '../../../base/formats/elf.js';

const INT3 = 0xcc;
const LONG_RUN = Buffer.alloc(1 << 16, INT3);
/** The start of a run may be the end of an instruction. */
const KEPT_BYTES = 64;

export interface AddressRange {
  start: bigint;
  /** Absent for the last one. */
  stop?: bigint;
}

/** All addresses but those of such gaps, in order. */
export function rangesAroundPadding(elf: ElfFile): AddressRange[] {
  const ranges: AddressRange[] = [];
  let start = 0n;
  const isX86 = elf.architecture === 'x86_64' || elf.architecture === 'i386';
  const sections = elf.sections.filter(({ flags }) => isX86 && flags.execinstr);
  for (const section of sections.sort((a, b) => Number(a.address - b.address))) {
    const bytes = elf.content(section).read();
    for (let end = 0, at; (at = bytes.indexOf(LONG_RUN, end)) >= 0;) {
      for (end = at + LONG_RUN.length; bytes[end] === INT3;) end++;
      ranges.push({ start, stop: section.address + BigInt(at + KEPT_BYTES) });
      start = section.address + BigInt(end);
    }
  }
  return [...ranges, { start }];
}
