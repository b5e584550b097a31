// Reads what `llvm-objdump -dr` prints for one object, in any format and for any processor. Pure.
//
//     Disassembly of section .text:
//     0000000000000000 <mid>:
//           15:       callq   0x1a <mid+0x1a>
//                     0000000000000016:  R_X86_64_PLT32   leaf-0x4
//
// No linker has seen this code. Each section starts at 0, so the reader gives it addresses of its own. And the operand
// of the call is a blank: the relocation on the next line says what will be written there.
import { readDisassembly } from '../code/disassembly.js';
import type { MachineInstruction } from '../code/instructions.js';

export interface ListedRelocation {
  /** The address of the instruction or data word that it belongs to. */
  owner: number;
  name: string;
  /** Only for a branch: how far behind `name` it leads. That matters where the name is a section's. */
  offset?: number;
}

export interface ListedSection {
  name: string;
  start: number;
  end: number;
  labels: [name: string, address: number][];
  instructions: MachineInstruction[];
  /** The constants that ARM keeps between its instructions. */
  words: [address: number, value: number][];
  relocations: ListedRelocation[];
}

const SECTION = /^Disassembly of section /;
const LABEL = /^([\da-f]+) <(.*)>:$/;
/** An instruction, or data such as `      28: 00 10 00 00   .word   0x00001000`. */
const CONTENT = /^ *([\da-f]+):(?:.*\t\.word\t(0x\w+))?/;
const RELOCATION = /^\t+([\da-f]+): +(\S+)\t(.*?)(?:@\w+)?(?:([-+])((?:0x)?[\da-f]+))?$/;
/** These are hints for the linker, or parts of the next relocation. */
const WITHOUT_SYMBOL = /_(NONE|RELAX|ALIGN|V4BX|ADDEND|PAIR)$/;
const FOR_BRANCH = /CALL|JUMP|JAL|BRANCH|CONDBR|TSTBR|PLT32|PC32|PC24|REL32/;

/** No instruction is longer, and no section needs a larger alignment here. */
const ROOM = 16;

/** Gives a place in a section as the key of `InnerBranches`. */
export const placeKey = (section: string, offset: number | bigint): string => `${section} ${offset}`;

/** Where the branches to unnamed labels lead. The listing calls every such label `.L0`, so it does not tell. */
export type InnerBranches = ReadonlyMap<string, Required<Omit<ListedRelocation, 'owner'>>>;

/** Each line that is a heading, with those that follow it. */
export function* partsOf(lines: Iterable<string>, heading: RegExp): Generator<string[], undefined> {
  let part: string[] | undefined;
  for (const line of lines) {
    if (heading.test(line)) {
      if (part) yield part;
      part = [];
    }
    part?.push(line);
  }
  if (part) yield part;
}

function readSection(
  [heading = '', ...lines]: string[],
  start: number,
  bits: number,
  inner: InnerBranches,
): ListedSection {
  const name = heading.replace(SECTION, '').slice(0, -1);
  const instructions = readDisassembly(lines, bits);
  const section: ListedSection = { name, start, end: start, labels: [], instructions: [], words: [], relocations: [] };
  let last = 0;
  for (const line of lines) {
    const [, labelAt, label] = LABEL.exec(line) ?? [];
    const [, contentAt, word] = CONTENT.exec(line) ?? [];
    const [, place, type = '', symbol = '', sign = '+', addend = '0'] = RELOCATION.exec(line) ?? [];
    if (labelAt && label) section.labels.push([label, start + parseInt(labelAt, 16)]);
    if (contentAt) last = parseInt(contentAt, 16);
    if (word) section.words.push([start + last, Number(word) | 0]);
    if (!place || WITHOUT_SYMBOL.test(type)) continue;
    const target = FOR_BRANCH.test(type) ? instructions.get(last)?.target : undefined;
    // A branch holds a distance. Some formats keep the addend in it, and then the printed target shows that.
    const offset =
      target === undefined ? undefined : target - parseInt(place, 16) + Number(addend) * Number(`${sign}1`);
    // RISC-V calls with two instructions, and the second one branches.
    const isPair = type.startsWith('R_RISCV_CALL');
    const relocation = { owner: start + last + (isPair ? 4 : 0), name: symbol, offset: isPair ? 0 : offset };
    const goal = relocation.offset === undefined ? undefined : inner.get(placeKey(name, parseInt(place, 16)));
    section.relocations.push({ ...relocation, ...goal });
  }
  section.end = start + ROOM * Math.ceil(last / ROOM + 2);
  for (const one of instructions.values()) {
    const target = one.target === undefined ? undefined : start + one.target;
    section.instructions.push({ ...one, address: start + one.address, next: start + one.next, target });
  }
  return section;
}

/** Lays the object's sections of code one after another, from `start` on. */
export function readListing(
  listing: Iterable<string>,
  start: number,
  bits: number,
  inner: InnerBranches,
): ListedSection[] {
  const sections: ListedSection[] = [];
  for (const lines of partsOf(listing, SECTION))
    sections.push(readSection(lines, sections.at(-1)?.end ?? start, bits, inner));
  return sections;
}
