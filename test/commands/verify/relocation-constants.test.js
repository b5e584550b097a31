import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';
import { PROCESSORS } from '../../../shared/commands/verify/symbols/processors/all.ts';
import { LLVM_BIN } from '../../support/box.js';

const LLVM_TABLES = { x86_64: 'x86_64', i386: 'i386', arm: 'ARM', aarch64: 'AArch64', riscv: 'RISCV' };
/** ELF_RELOC(R_ARM_ABS32, 0x02) */
const DEFINITION = /^ELF_RELOC\((\w+),\s*(\w+)\)/gm;

for (const { architecture, word, typeNames, readers, loaderActions } of PROCESSORS) {
  test(`the relocation types of ${word * 8}-bit ${architecture} have LLVM's numbers`, () => {
    const file = path.join(LLVM_BIN, `../include/llvm/BinaryFormat/ELFRelocs/${LLVM_TABLES[architecture]}.def`);
    const definitions = [...fs.readFileSync(file, 'utf8').matchAll(DEFINITION)];
    const numbers = new Map(definitions.map(([, name, number]) => [name, Number(number)]));
    for (const [number, name] of typeNames) assert.equal(number, numbers.get(name), name);
    const listed = new Set(typeNames.values());
    for (const name of Object.keys({ ...readers, ...loaderActions })) assert.ok(listed.has(name), name);
  });
}
