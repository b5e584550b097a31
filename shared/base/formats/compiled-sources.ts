// Tells what a C compiler made from what an assembler did. A compiler signs the section `.comment`, and names its source
// in a symbol of type FILE. A linker keeps both. Specification: the System V ABI, chapter 4, "Symbol Table".
import type { ByteRange } from './byte-range.js';
import { elfSymbols } from './elf-symbols.js';
import { ElfFile } from './elf.js';
import { identify } from './identify.js';

const SIGNATURE = /GCC: |clang version/;
const C_SOURCE = /\.(c|cc|cp|cpp|cxx|c\+\+|cppm|C|i|ii|m|mm)$/;

/** The compiler's and the C library's start-up files are in every program. */
const START_UP_SOURCE = /(^|\/)(crt(stuff|begin|end|fastmath)|S?crt1|abi-note|init|elf-init|static-reloc)\.c$/;

/** The C, C++ and Objective-C sources of an ELF file. A stripped one names none. */
export function compiledSources(range: ByteRange): string[] {
  if (identify(range) !== 'elf') return [];
  const elf = new ElfFile(range);
  if (!elf.sectionsNamed('.comment').some((text) => SIGNATURE.test(text.read().toString('latin1')))) return [];
  const sources = new Set<string>();
  for (const { type, name, binding } of elfSymbols(elf, elf.sectionOfType('symtab'))) {
    if (binding !== 'local') break;
    if (type === 'file' && C_SOURCE.test(name) && (elf.kind === 'object' || !START_UP_SOURCE.test(name)))
      sources.add(name);
  }
  return [...sources];
}
