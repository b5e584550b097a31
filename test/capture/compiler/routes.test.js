// The launcher decides some commands by itself. Whatever it does has to be what the TypeScript would have done.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import { SPELLINGS } from '../../../shared/base/arguments/roles.ts';
import { ONE_VALUE_FLAGS } from '../../../shared/base/arguments/value-flags.ts';
import { parseCommandLine } from '../../../shared/base/arguments/parse.ts';
import { planCapture } from '../../../shared/capture/compiler/plan.ts';
import { readSettings } from '../../../shared/base/system/settings.ts';
import { digestOf } from '../../../shared/base/system/digest.ts';
import { resolvePath } from '../../../shared/base/system/files.ts';
import { BIN, LLVM_BIN, TWO_SOURCES, boxTest } from '../../support/box.js';
import { seeded } from '../../support/random.js';

const CODE = 'static int g(int n) { return n * 2; } int f(int n) { return g(n) + 42; }\n';
const SOURCES = ['f.c', 'src/g.cpp', 'src/../f.c', './h.x.cc', 'src/é "q".c', 'linked/../up.c'];
const OUTPUTS = ['', 'f.o', 'o d/f.o', './.hidden', 'linked/../x.o', 'o d//a%b$.obj', 'new\nline.o', 'src/ü.o'];
const FLAGS = [
  ['-O0'],
  ['-O2'],
  ['-g'],
  ['-Wall'],
  ['-fPIC'],
  ['-flto=thin'],
  ['-I', 'src'],
  ['-I-c'],
  ['-DTEXT="a b\\n"'],
  ['-D', 'TAB=\t\x01\x7f'],
  ['-DSIGN=€𝄞'],
  ['-D__KERNEL__'],
  ['-D', '__KERNEL__'],
  ['-MD'],
  ['-MMD', '-MF', 'x.d', '-MT', '-o'],
  ['-MD', '-MT', ''],
  ['-Wp,-MMD,k.d'],
  ['-gsplit-dwarf'],
  ['-Xclang', '-disable-llvm-passes'],
  ['--target=aarch64-linux-gnu'],
  ['--target=arm64-apple-macos11'],
  ['-target', 'wasm32'],
  ['-lm'],
  ['-ofirst.o'],
];
const SETTINGS = [
  { WLLVM_BC_STORE: 'store' },
  { GLLVM_BC_STORE: 'linked/../../store/' },
  { LLVM_BITCODE_GENERATION_FLAGS: '-Xclang -disable-llvm-passes' },
  { TLLVM_SECTIONS: 'comment' },
  { TLLVM_SECTIONS: 'own' },
  { LLVM_COMPILER_PATH: `${LLVM_BIN}/../bin/` },
];

function layOut(box) {
  box.remove(...fs.readdirSync(box.dir));
  box.write({ 'o d/keep': '', 'store/keep': '', 'real/deep/keep': '', 'real/up.c': CODE });
  box.write(Object.fromEntries(SOURCES.slice(0, -1).map((source) => [source, CODE])));
  box.link('linked', 'real/deep');
}

function contents(box) {
  const files = box.list().filter((name) => fs.statSync(box.path(name)).isFile());
  return Object.fromEntries(files.map((name) => [name, digestOf(box.read(name, null))]));
}

boxTest('both routes write the same objects, records, bitcode, variants and stores', {}, (box) => {
  const random = seeded(13);
  for (let round = 0; round < 30; round++) {
    const output = random.pick(OUTPUTS);
    const groups = [['-c'], [random.pick(SOURCES)], ...random.some(0, 5, () => random.pick(FLAGS))];
    const words = groups
      .map((group) => [random.below(100), group])
      .sort(([a], [b]) => a - b)
      .flatMap(([, group]) => group);
    if (output) words.push(...random.pick([['-o', output], [`-o${output}`], [`--output=${output}`]]));
    const env = Object.assign({}, ...random.some(0, 2, () => random.pick(SETTINGS)));

    const outcome = (route) => {
      layOut(box);
      // The second command makes a second variant.
      const runs = [[], ['-DAGAIN']].map((more) =>
        box.run(['gclang', ...more, ...words], { env: { ...env, ...route } }),
      );
      return { said: runs.map(({ status, stdout, stderr }) => [status, stdout, stderr]), files: contents(box) };
    };
    const direct = outcome({ TLLVM_NODE: 'false' });
    assert.equal(direct.said[0][0], 0, `${words} did not go straight to the compiler: ${direct.said[0][2]}`);
    assert.deepEqual(direct, outcome({ WLLVM_OUTPUT_LEVEL: 'INFO', WLLVM_OUTPUT_FILE: '/dev/null' }), words.join(' '));
  }
});

boxTest('bytes that are not UTF-8 give the same object on both routes', TWO_SOURCES, (box) => {
  box.sh(String.raw`
    compile() { gclang -w "-DS=\"caf"$'\xe9\xf0\x9f\xed\xa0\x80\xc0\x80'"\"" -c f.c -o $'f\xff.o'; mv $'f\xff.o' "$1"; }
    TLLVM_NODE=false compile direct.o; WLLVM_OUTPUT_LEVEL=AUDIT compile planned.o; cmp direct.o planned.o
    get-bc -S direct.o; rm .f*`);
  assert.ok(box.json('tllvm info --compile-commands direct.o')[0].arguments[2].includes('caf\udce9\udcf0\udc9f'));
});

boxTest('the launcher never decides otherwise than the plan, whatever the flags', TWO_SOURCES, (box) => {
  // The launcher itself, with an exec that only tells where it would have gone.
  const launcher = fs.readFileSync(`${BIN}/gclang`, 'utf8').replaceAll('exec "$tllvm_', 'tell "$tllvm_');
  const tell = 'tell() { case $1 in *node) echo runtime ;; *) echo "${TLLVM_PLUGIN_0_BITCODE:-aside}" ;; esac; exit; }';
  box.script('launcher', `${tell}\n${launcher}`);
  const flags = [...Object.values(SPELLINGS).flatMap((list) => list.split(/\s+/)), ...ONE_VALUE_FLAGS];
  const others = [
    'f.c',
    'm.c',
    'a.S',
    'a.o',
    'h.h',
    'conftest.c',
    'd/conftest1.c',
    'conftest.d/a.c',
    '-',
    '--',
    '',
    '-v',
    '--target=x86_64-windows-msvc',
  ];
  const outputs = ['x.o', '/dev/null', '-', 'CMakeFiles/cmTC_1.dir/a.o', '.tmp_12/tmp', '.', `${'n'.repeat(230)}.o`];
  outputs.push('b/meson-private/tmpa1b2c3d4/output.obj', 'ffconf.template/test.o', 't/ffconf.a1B2c3D4/test');
  outputs.push('objs/autotest', 'tests/autotest');
  box.write({ 'objs/autoconf.err': '', 'tests/keep': '' });
  const compiler = { kind: 'c', path: `${LLVM_BIN}/clang` };
  const facts = {
    compiler,
    settings: readSettings(box.env),
    directory: box.dir,
    hostFormat: 'elf',
    resolve: resolvePath,
    exists: (file) => box.exists(file),
  };

  const random = seeded(7);
  const seen = new Set();
  for (let round = 0; round < 1200; round++) {
    const word = () => random.pick(random.below(4) ? flags : others).replace('*', random.pick(['', 'x', '=y']));
    const words = ['-c', 'f.c'].filter(() => random.below(8));
    for (const added of random.some(0, 2, word)) words.splice(random.below(words.length + 1), 0, added);
    if (random.below(3) === 0) words.push('-o', random.pick(outputs));

    const route = box.ok(['./launcher', ...words]).trim();
    const plan = planCapture(parseCommandLine(words), facts);
    seen.add(route.endsWith('.bc') ? 'plugin' : route);
    // Where the plan would only record a link, a command without inputs links nothing.
    if (route === 'aside') assert.ok(plan.stepAside || plan.line.inputs.length === 0, JSON.stringify(words));
    else if (route !== 'runtime') {
      const decided = [plan.noPlugin, plan.pluginTags, plan.units?.map(({ record }) => record.bitcode)];
      assert.deepEqual(decided, [undefined, true, [box.path(route)]], JSON.stringify(words));
    }
  }
  assert.deepEqual([...seen].sort(), ['aside', 'plugin', 'runtime']);
});

boxTest('an ordinary compile, a probe and a query start one program', TWO_SOURCES, (box) => {
  const programs = (flags, env) => {
    box.ok(`strace -f -qq -z -e trace=execve -o trace gclang ${flags}`, { env });
    return [...box.read('trace').matchAll(/execve\("[^"]*\/([^/"]+)"/g)].map(([, name]) => name).slice(1);
  };
  box.write({ 'conftest.c': 'int x;' });
  for (const flags of ['-O2 -MD -c f.c', '-O1 -Xclang -disable-llvm-passes -c f.c', '-c conftest.c', '-E f.c'])
    assert.deepEqual(programs(flags), ['clang'], flags);
  assert.deepEqual(programs('-c f.c', { WLLVM_BC_STORE: '.' }), ['clang']);
  // The first start of Node only asks for its version.
  assert.deepEqual(
    programs('-c -x c f.c').filter((name) => /clang|node|llvm/.test(name)),
    ['node', 'node', 'clang'],
  );
});

boxTest(
  'the same flags are the same variant in either capture, and only the newest variants stay',
  TWO_SOURCES,
  (box) => {
    box.ok('gclang -c f.c');
    box.ok('gclang -c f.c', { env: { TLLVM_CAPTURE: 'parallel' } });
    assert.match(box.read('.f.c.o.bc.variants'), /^\w{12}\n$/);
    box.sh('for n in $(seq 66); do gclang -DN=$n -c f.c; done');
    assert.equal(box.list().filter((name) => name.endsWith('.bc')).length, 64);
  },
);
