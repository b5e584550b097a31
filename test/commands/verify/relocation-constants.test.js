import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';
import { PROCESSORS } from '../../../shared/commands/verify/symbols/processors/all.ts';
import { LOADER_TYPES } from '../../../shared/program/image/loader.ts';
import { LLVM_BIN } from '../../support/box.js';

const LLVM_TABLES = {
  ...{ x86_64: 'x86_64', i386: 'i386', arm: 'ARM', aarch64: 'AArch64', mips: 'Mips', s390: 'SystemZ' },
  ...{ riscv: 'RISCV', riscv32: 'RISCV', riscv64: 'RISCV' },
  ...{ loongarch: 'LoongArch', powerpc: 'PowerPC', powerpc64: 'PowerPC64' },
};
/** How the name of each of the loader's types ends. `#` stands for the bits of an address. */
const ENDINGS = {
  ...{ relative: 'RELATIVE', symbol: '(ABS)?#', got: 'GLOB_DAT', plt: 'JUMP_SLOT', resolver: 'IRELATIVE' },
  ...{ copy: 'COPY', module: 'DTPMOD#', block: 'DTP(OFF|REL)#', thread: 'TP(OFF|REL)(#)?' },
  ...{ negated: 'TPOFF32', descriptor: 'TLSDESC' },
};

/** From lines such as ELF_RELOC(R_ARM_ABS32, 0x02). */
function llvmTypes(architecture) {
  const file = path.join(LLVM_BIN, `../include/llvm/BinaryFormat/ELFRelocs/${LLVM_TABLES[architecture]}.def`);
  const definitions = [...fs.readFileSync(file, 'utf8').matchAll(/^ELF_RELOC\((\w+),\s*(\w+)\)/gm)];
  return new Map(definitions.map(([, name, number]) => [Number(number), name]));
}

for (const { architecture, word, types } of PROCESSORS) {
  test(`the relocation types of ${word * 8}-bit ${architecture} have LLVM's numbers`, () => {
    const names = llvmTypes(architecture);
    for (const [number, { name }] of types) assert.equal(name, names.get(number));
  });
}

test("the loader's relocation types have LLVM's numbers", () => {
  for (const [architecture, types] of Object.entries(LOADER_TYPES)) {
    const [names, bits] = [llvmTypes(architecture), architecture.endsWith('64') ? '64' : '32'];
    for (const [action, number] of Object.entries(types))
      assert.match(names.get(number), new RegExp(`_${ENDINGS[action].replace('#', bits)}$`), architecture);
  }
});
