// Adds sections without moving a byte: their content, longer names and a longer table go after the end of the file.
// Section and symbol indexes keep their meaning, so `.llvm_addrsig`, groups and relocations stay valid.
// elf.ts explains the format, and names its specification.
import { type ByteRange, alignUp } from './byte-range.js';
import { ElfFile, FIRST_RESERVED_INDEX } from './elf.js';
import { EXCLUDED_TYPE, type NewSection } from './object-file.js';

export interface AppendingEdit {
  /** Goes after the present end of the file. */
  tail: Buffer;
  /** Replaces the start of the file. It is written last, and until then the file means what it meant before. */
  head?: Buffer;
}

const PROGBITS = 1;
const EXCLUDE = 0x80000000;

export function addElfSections(range: ByteRange, added: readonly NewSection[]): AppendingEdit {
  const elf = new ElfFile(range);
  const { integers, word, entrySize } = elf;
  const nameSection = elf.sections[elf.namesIndex];
  if (!nameSection) throw range.corrupt('it has no section table');

  const table = Buffer.concat([elf.table, Buffer.alloc(added.length * entrySize)]);
  const entry = (index: number): Buffer => table.subarray(index * entrySize);
  const tail: Buffer[] = [];
  let end = range.size;
  const place = (index: number, content: Buffer): void => {
    integers.set(entry(index), [8 + 2 * word, word], end);
    integers.set(entry(index), [8 + 3 * word, word], content.length);
    tail.push(content);
    end += content.length;
  };

  let names = elf.content(nameSection).read();
  let total = elf.sections.length;
  for (const { name, content, excluded, replaces } of added) {
    let index = replaces ? elf.sections.find((section) => section.name === name)?.index : undefined;
    if (index === undefined) {
      index = total++;
      integers.set(entry(index), [0, 4], names.length);
      integers.set(entry(index), [4, 4], excluded ? EXCLUDED_TYPE : PROGBITS);
      integers.set(entry(index), [16 + 4 * word, word], 1);
      names = Buffer.concat([names, Buffer.from(`${name}\0`)]);
    }
    // A section that is replaced may have been compressed.
    integers.set(entry(index), [8, word], excluded ? EXCLUDE : 0);
    place(index, content);
  }
  place(nameSection.index, names);

  const tableOffset = alignUp(end, word);
  const head = Buffer.from(range.read(0, 40 + 3 * word));
  const countFits = total < FIRST_RESERVED_INDEX;
  integers.set(head, [24 + 2 * word, word], tableOffset);
  integers.set(head, [36 + 3 * word, 2], countFits ? total : 0);
  integers.set(entry(0), [8 + 3 * word, word], countFits ? 0 : total);
  return {
    head,
    tail: Buffer.concat([...tail, Buffer.alloc(tableOffset - end), table.subarray(0, total * entrySize)]),
  };
}
