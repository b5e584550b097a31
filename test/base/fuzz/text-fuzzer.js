// Seeded mutations of real text, for the parsers of linker words, compilation databases, assembly and disassembly.
import assert from 'node:assert/strict';
import { linkItemsOf } from '../../../shared/base/arguments/linker.ts';
import { parseCommandLine } from '../../../shared/base/arguments/parse.ts';
import { assemblyFacts } from '../../../shared/base/formats/assembly-facts.ts';
import { ByteRange } from '../../../shared/base/formats/byte-range.ts';
import { ElfFile } from '../../../shared/base/formats/elf.ts';
import { readDatabase } from '../../../shared/program/replay/source/database.ts';
import { vetted } from '../../../shared/program/replay/link/vetting.ts';
import { AARCH64 } from '../../../shared/commands/stack/code/aarch64.ts';
import { ARM } from '../../../shared/commands/stack/code/arm.ts';
import { readDisassembly } from '../../../shared/commands/stack/code/disassembly.ts';
import { Image } from '../../../shared/commands/stack/code/image.ts';
import { riscv } from '../../../shared/commands/stack/code/riscv.ts';
import { walk } from '../../../shared/commands/stack/code/walk.ts';
import { x86 } from '../../../shared/commands/stack/code/x86.ts';
import { TllvmError } from '../../../shared/base/system/errors.ts';
import { ROOT } from '../../support/box.js';
import { seeded } from '../../support/random.js';

const LINK =
  '-o p a.o -Wl,--push-state,--whole-archive -lx -Wl,--pop-state -Xlinker --defsym -Xlinker a=b -Wl,-rpath,/a:/b,-z,now -T s.ld -L d -l:libx.so.1 -Wl,--wrap=f -fuse-ld=lld';
const DATABASE = [
  { directory: '/', file: 'a.c', command: 'ccache gcc "-DX=\\"a b\\"" -c a.c -o \'a b.o\'' },
  { directory: '.', file: 'b.c', output: 'b.o', arguments: ['clang', '-c', 'b.c'] },
];
const INSTRUCTION_SETS = {
  'x86_64-none-elf': x86(8),
  'thumbv7m-none-eabi': ARM,
  'aarch64-none-elf': AARCH64,
  'riscv32-none-elf': riscv(4),
};

function disassemblySample(box, [target, instructionSet]) {
  const sample = `${ROOT}/examples/sample/calc.c`;
  box.all(`clang --target=${target} -Os -c ${sample}`, 'ld.lld -e run --unresolved-symbols=ignore-all calc.o -o code');
  const image = new Image(new ElfFile(ByteRange.ofBuffer('code', box.read('code', null))));
  const read = (text) => {
    const instructions = readDisassembly(text.split('\n'), 8 * image.elf.word);
    const code = {
      image,
      instructionSet,
      instructions,
      word: image.elf.word,
      branchGoals: new Set([...instructions.values()].map(({ target: to }) => to)),
    };
    for (const routine of image.routines.values()) {
      const { depth, isDynamic } = walk(code, routine, { isCompiled: true, hasRedZone: true, coldParts: [] });
      assert.ok(isDynamic || depth >= 0, `a depth of ${depth} with no doubt`);
    }
  };
  return { name: `disassembly for ${target}`, text: box.ok('llvm-objdump -d --no-show-raw-insn code'), read };
}

export function makeTextSamples(box) {
  const words = (family) => (text) => vetted(linkItemsOf(parseCommandLine(text.split(' ')), family));
  return [
    ...['gnu', 'darwin'].map((family) => ({ name: `linker words (${family})`, text: LINK, read: words(family) })),
    {
      name: 'database',
      text: JSON.stringify(DATABASE),
      read: (text) => (box.write({ 'd.json': text }), readDatabase(box.path('d.json'))),
    },
    {
      name: 'assembly',
      text: `${box.ok(`clang -S -Os -o - ${ROOT}/examples/sample/main.c`)}.symver f, f@@V1\n.macro m a\n.incbin "x"\n.endm\n`,
      read: (assembly) => assemblyFacts({ assembly, inlineAssembly: [], triple: 'x86_64-linux-gnu' }),
    },
    ...Object.entries(INSTRUCTION_SETS).map((entry) => disassemblySample(box, entry)),
  ];
}

const ODD_TOKENS = [
  '',
  '-',
  '--',
  ',',
  '=',
  '"',
  "'",
  '\\',
  '\n',
  '\0',
  '[',
  '}',
  '0x',
  '-1',
  '9'.repeat(30),
  'null',
  'sp',
  'constructor',
  '__proto__',
];

function mutate(text, random) {
  const tokens = text.match(/[\w.%]+|[^]/g);
  for (let left = 1 + random.below(6); left > 0; left--)
    tokens.splice(random.below(tokens.length), random.below(3), random.pick(random.below(2) ? tokens : ODD_TOKENS));
  return tokens.join('');
}

/** Gives how many mutants were read and refused, and the longest that one took. */
export function fuzzText(samples, firstSeed, total) {
  const tally = { read: 0, refused: 0, slowestMs: 0 };
  for (let seed = firstSeed; seed < firstSeed + total; seed++) {
    const { name, text, read } = samples[seed % samples.length];
    const started = performance.now();
    try {
      read(mutate(text, seeded(seed)));
      tally.read++;
    } catch (error) {
      assert.ok(error instanceof TllvmError, `seed ${seed}, ${name}: ${error.stack}`);
      tally.refused++;
    }
    tally.slowestMs = Math.max(tally.slowestMs, Math.round(performance.now() - started));
  }
  return tally;
}
