// Every option that GCC lists gives clang the same macros and layouts, or a difference. GCC is the oracle.
import assert from 'node:assert/strict';
import { Asker } from '../../../shared/base/gcc/ask.ts';
import { translate } from '../../../shared/base/gcc/translate.ts';
import { LLVM_BIN, ROOT, boxTest } from '../../support/box.js';

// The bundler defines these.
Object.assign(globalThis, { BUNDLE_FOLDER: `${ROOT}/dist`, PACKAGE_VERSION: 'test' });

const TYPES = `
  #include <stddef.h>
  #include <stdint.h>
  enum small { ONE };
  struct mixed { char a; double b; char c; long long d; char e; long double f; };
  struct bits { char a; int b : 3; int : 0; char c; long long d : 40; };
  struct byte { char a; };
  struct wide { char a; int_fast16_t b; };`;
const FACTS = [
  ...['long', 'void *', 'long double', 'wchar_t', 'enum small', '1.0'].map((type) => `sizeof(${type})`),
  ...['mixed', 'bits', 'byte', 'wide'].map((name) => `sizeof(struct ${name})`),
  ...['b', 'd', 'f'].map((field) => `offsetof(struct mixed, ${field})`),
  '((char)-1 < 0)',
  '((wchar_t)-1 < 0)',
  "'a'",
];
const SOURCE = `${TYPES}\nconst int facts[] = {${FACTS.map((fact) => `1 + ${fact}`)}};`;

/** They describe a compiler's own built-in types, its version of a feature, or the C library's own header. */
const COMPILERS_OWN =
  /^(__(B?FLT|DBL|LDBL|DEC)(?!_MANT_DIG)|__SIZEOF_(INT128|FLOAT\d)|__STDC_I|_STDC_PREDEF|__SEG_|__GCC_HAVE_DWARF2|__GXX_ABI)/;

/** Options that change nothing for either compiler are many, so they are tried this many at a time. */
const GROUP_SIZE = 64;

/** Each of the others takes half a second. Unless SWEEP_ALL is set, about this many options and processors are tried. */
const SAMPLE_SIZE = process.env.SWEEP_ALL ? Infinity : 8;

/** No macro shows what the first two do, and clang takes the third to include other features. */
const ALWAYS_TRIED = ['-malign-double', '-mabi=apcs-gnu', '-mavx512f'];

const macrosIn = (text) =>
  new Map(Array.from(text.matchAll(/^#define (\w+) (.*)$/gm), ([, name, value]) => [name, value]));
const numberIn = (text) => (/^'.'$/.test(text) ? text.charCodeAt(1) : Number(text.replace(/[ul]+$/i, '')));
const valueOf = (text) => (text === undefined ? 'unset' : numberIn(text) || 'set');
const differing = (a, b) =>
  [...new Set([...a.keys(), ...b.keys()])].filter(
    (name) => !COMPILERS_OWN.test(name) && valueOf(a.get(name)) !== valueOf(b.get(name)),
  );
const isSame = (a, b) => String(a.facts) === String(b.facts) && differing(a.macros, b.macros).length === 0;

/** What a compiler makes of facts.c. `refused` is set if it writes no code. */
function reading(box, command) {
  const code = box.run([...command, '-w', '-S', 'facts.c', '-o', '-']);
  const facts = /^facts:\n((?:\t\.(?:long|word)\t\d+.*\n)+)/m.exec(code.stdout)?.[1].match(/(?<=\t)\d+/g);
  if (code.status !== 0 || facts?.length !== FACTS.length) return { refused: code.stderr };
  return {
    facts,
    macros: macrosIn(box.run([...command, '-w', '-E', '-dM', '-x', 'c', '/dev/null', '-o', '-']).stdout),
  };
}

/** The options that a compiler takes, and that change what it reads. */
function activeAmong(read, plain, options) {
  if (options.length === 0) return [];
  const result = read(options);
  if (result.facts && isSame(result, plain)) return [];
  if (options.length === 1) return result.facts ? options : [];
  const rest = options.filter((option) => !result.refused?.includes(`'${option}'`));
  const parts = rest.length < options.length ? [rest] : [rest.slice(0, rest.length >> 1), rest.slice(rest.length >> 1)];
  return parts.flatMap((part) => activeAmong(read, plain, part));
}

async function sweep(box, name, kinds) {
  const gcc = { name, program: box.sh(`command -v ${name}`).trim(), environment: {} };
  const clang = `${LLVM_BIN}/clang`;
  const asker = new Asker((command) => {
    const { status, stdout, stderr } = box.run(command);
    return Promise.resolve({ failed: status !== 0, stdout, stderr });
  }, undefined);
  const base = ['-O2', '-ffreestanding'];
  const translated = (...options) =>
    translate(asker, clang, { gcc, flags: [...base, ...options].map((one) => [one]), language: 'c', folder: box.dir });

  const { flags, differences } = await translated();
  const readers = [
    (options) => reading(box, [name, ...base, ...options]),
    (options) => reading(box, [clang, ...flags.flat(), ...options]),
  ];
  const [gccPlain, clangPlain] = readers.map((read) => read([]));
  assert.deepEqual([differences, clangPlain.facts], [[], gccPlain.facts]);

  // The list also has the options of Fortran, Ada and the other languages.
  const help = box.ok([name, '--help=common', '--help=c', '--help=target']);
  const isForC = (option) => process.env.SWEEP_ALL || help.includes(` ${option.replace(/(?<=^-.)no-|=.*/g, '')}`);
  const listed = [...new Set(box.ok([name, '--completion=-']).split('\n'))]
    .filter((one) => kinds.test(one) && !one.endsWith('=') && isForC(one))
    .sort();
  const isProcessor = (option) => /^-m(arch|cpu|tune|fpu)=/.test(option);
  const others = listed.filter((option) => !isProcessor(option));
  const active = new Set();
  for (let at = 0; at < others.length; at += GROUP_SIZE)
    for (const [side, plain] of [gccPlain, clangPlain].entries()) {
      const group = others.slice(at, at + GROUP_SIZE).filter((option) => !active.has(option));
      for (const option of activeAmong(readers[side], plain, group)) active.add(option);
    }

  // For ARM, only the error for a wrong name lists the processors.
  const named = ['-mcpu=', '-march='].flatMap((start) => {
    const names = /valid arguments are: ([^;\n]*)/.exec(box.run([name, `${start}?`, '-E', 'facts.c']).stderr)?.[1];
    return names?.split(' ').flatMap((one) => [start + one, `${start}${one} -mfloat-abi=softfp`]) ?? [];
  });
  const sample = (options) => options.filter((_, at) => at % (Math.floor(options.length / SAMPLE_SIZE) | 1) === 0);
  const tried = [...ALWAYS_TRIED, ...sample([...active]), ...sample([...listed.filter(isProcessor), ...named])];
  const outcome = { same: [], warned: [], wrong: [] };
  for (const option of tried) {
    const wanted = readers[0](option.split(' '));
    if (!wanted.facts) continue;
    const translation = await translated(...option.split(' '));
    if (translation.differences.length > 0) {
      outcome.warned.push(`${option}: ${translation.differences}`);
      continue;
    }
    const got = reading(box, [clang, ...translation.flags.flat()]);
    assert.ok(got.facts, `${option}: ${got.refused}`);
    // What only clang defines is its own, and so is what neither compiler changed for the option.
    const touched = [
      ...differing(wanted.macros, gccPlain.macros),
      ...differing(got.macros, clangPlain.macros).filter((one) => wanted.macros.has(one)),
    ];
    const wrong = differing(wanted.macros, got.macros).filter((one) => touched.includes(one));
    wrong.push(...FACTS.filter((_, at) => got.facts[at] !== wanted.facts[at]));
    outcome[wrong.length > 0 ? 'wrong' : 'same'].push(`${option} ${wrong.join(' ')}`);
  }
  return outcome;
}

for (const [gcc, kinds] of [
  ['gcc', /^-([fmO]|std=)/],
  // Most options that do not start with -m are the host's again.
  ['arm-none-eabi-gcc', process.env.SWEEP_ALL ? /^-([fmO]|std=)/ : /^-(m|f(no-)?(short|pack|(un)?signed|pi[ce]))/],
]) {
  const body = async (box) => {
    const { same, warned, wrong } = await sweep(box, gcc, kinds);
    if (process.env.SWEEP_ALL)
      console.log(`${gcc}: ${same.length} are the same. These give a warning:\n${warned.join('\n')}`);
    assert.deepEqual(wrong, []);
    assert.ok(same.length > warned.length, `too many warnings:\n${warned.join('\n')}`);
  };
  boxTest(`an option of ${gcc} gives the same macros and layouts, or a difference`, { 'facts.c': SOURCE }, body, {
    LC_ALL: 'C',
  });
}
