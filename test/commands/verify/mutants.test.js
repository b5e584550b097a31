// Flips bits in each header and each loaded part of a program, and runs every mutant that is still proved.
// The objects are generated and linked once, since only the comparison depends on the mutant.
import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import { TllvmError } from '../../../shared/base/system/errors.ts';
import { SILENT_LOG } from '../../../shared/base/system/log.ts';
import { readSettings } from '../../../shared/base/system/settings.ts';
import { compare } from '../../../shared/commands/verify/compare.ts';
import { collect } from '../../../shared/program/collect/collect.ts';
import { linkInPlace } from '../../../shared/program/replay/link/in-place.ts';
import { openRecordedLink } from '../../../shared/program/replay/link/recorded-link.ts';
import { generateObjects } from '../../../shared/program/replay/object/generate.ts';
import { F_IN_ASSEMBLY, boxTest } from '../../support/box.js';
import { seeded } from '../../support/random.js';

const MUTANTS_IN_EACH_PART = Number(process.env.MUTANTS ?? 2);

const FILES = {
  'm.cpp': `extern "C" { int f(), g(int), printf(const char *, ...), atoi(const char *); }
    thread_local int n = 3; int early = atoi("5");
    struct Noisy { virtual ~Noisy() { printf("unwound %d\\n", early); } };
    __attribute__((noinline)) void fail(int c) { Noisy noisy; throw g(n + c); }
    int main(int c, char **) { try { fail(c); } catch (int got) { printf("%d %f\\n", got, got * 1.5); } return f(); }`,
  'g.c': `static int steps[] = {1, 2, 3, 4}; static const char *const names[] = {"one", "two", "three"};
    static int twice(int n) { return 2 * n; } int (*volatile hook)(int) = twice;
    int g(int n) { int sum = 0; while (n--) sum += hook(steps[n]++) + names[n % 3][1]; return sum; }`,
  'f.S': F_IN_ASSEMBLY,
};

/** The names in `f.S`, and in the compiler's start-up files. */
const NATIVE =
  /^(f|_start|_init|_fini|(de)?register_tm_clones|__do_global_dtors_aux|frame_dummy|call_weak_fn|_dl_relocate_static_pie|__wrap_main|__dso_handle|(__)?data_start|_IO_stdin_used)$/;

/** Every header, loaded section and gap of a file, as llvm-readobj sees them. */
function partsOf(box, file) {
  const [{ ElfHeader: header, Sections, ProgramHeaders, Symbols }] = box.json(
    `llvm-readobj --elf-output-style=JSON -h -l -S -s ${file}`,
  );
  const headers = (off, size) => ({ name: 'headers', off, size });
  const entry = (table, size, index) => headers(table + index * size, size);
  const loaded = Sections.map(({ Section }) => Section).filter(({ Flags, Size }) => Flags.Value & 2 && Size > 0);
  const sections = loaded
    .filter(({ Type }) => Type.Name !== 'SHT_NOBITS')
    .map(({ Name, Offset, Size, Address, Index }) => {
      const own = Symbols.map(({ Symbol }) => Symbol).filter((one) => one.Section.Value === Index);
      const labels = own.map((one) => ({ name: one.Name.Name, off: one.Value - Address + Offset }));
      return { name: Name.Name, off: Offset, size: Size, labels };
    });
  const gaps = sections.slice(1).map(({ off }, at) => {
    const start = sections[at].off + sections[at].size;
    return headers(start, off - start);
  });
  return [
    headers(0, header.HeaderSize),
    ...ProgramHeaders.map((_, at) => entry(header.ProgramHeaderOffset, header.ProgramHeaderEntrySize, at)),
    ...loaded.map(({ Index }) => entry(header.SectionHeaderOffset, header.SectionHeaderEntrySize, Index)),
    ...sections,
    ...gaps.filter(({ size }) => size > 0),
  ];
}

function isNative({ labels = [] }, offset) {
  const before = labels.filter(({ off }) => off <= offset);
  const nearest = Math.max(...before.map(({ off }) => off));
  return before.some(({ name, off }) => off === nearest && NATIVE.test(name));
}

/** Gives a function that compares the file `p` as it is then, and gives the result only if it is a proof. */
async function proverOf(box, method) {
  const context = { settings: readSettings(box.env), log: SILENT_LOG };
  const scratch = fs.mkdtempSync(box.path('scratch-'));
  const collection = await collect(context, box.path('p'), {}, scratch);
  const objects = await generateObjects(context, collection, collection.modules, scratch, {});
  const relinked =
    method === 'link'
      ? await linkInPlace(context, await openRecordedLink(context, collection), objects, scratch, { withMap: true })
      : { problem: 'it has no record of its link' };
  return () => {
    try {
      const result = compare(collection, objects, relinked);
      const isProved = [...result.units.values()].every(({ verdict }) => verdict === 'proved');
      return isProved && !result.stray && !result.doubt ? result : undefined;
    } catch (error) {
      if (!(error instanceof TllvmError)) throw error;
    }
  };
}

function behaviourOf(box) {
  const { status, signal, stdout } = spawnSync(box.path('p'), { cwd: box.dir, timeout: 5000, killSignal: 'SIGKILL' });
  return `${status} ${signal} ${stdout}`;
}

/** The mutants that are proved and yet run differently, and how many were tried and proved. */
async function survivorsOf(box, method, seed) {
  const [original, behaviour, { below }] = [box.read('p', null), behaviourOf(box), seeded(seed)];
  const prove = await proverOf(box, method);
  assert.match(behaviour, /^42 null unwound 5/);
  assert.equal(prove()?.method, method);
  const found = { tried: 0, proved: 0, survivors: [] };
  for (const part of partsOf(box, 'p')) {
    for (let count = 0; count < MUTANTS_IN_EACH_PART; count++) {
      const [offset, bit, mutant] = [part.off + below(part.size), below(8), Buffer.from(original)];
      mutant[offset] ^= 1 << bit;
      box.write({ p: mutant });
      const proof = prove();
      found.tried++;
      if (!proof) continue;
      found.proved++;
      const place = `bit ${bit} at offset ${offset}, in ${part.name}`;
      if (behaviourOf(box) !== behaviour) found.survivors.push({ part, offset, place, proof });
    }
  }
  return found;
}

const LINKS = ['-fuse-ld=bfd', '-fuse-ld=gold -no-pie', '-fuse-ld=lld -Wl,-z,now', '-fuse-ld=mold'];

function mutantTest(name, method, driver, isAllowed) {
  boxTest(name, FILES, async (box) => {
    box.all('gclang++ -O1 -c m.cpp', 'gclang -O1 -c g.c', 'gclang -c f.S');
    for (const [seed, flags] of LINKS.entries()) {
      box.ok(`${driver} ${flags} m.o g.o f.o -o p`);
      const { tried, proved, survivors } = await survivorsOf(box, method, seed);
      const wrong = survivors.filter((one) => !isAllowed(one)).map(({ place }) => place);
      if (process.env.MUTANTS)
        console.log(`${method} ${flags}: ${tried} tried, ${proved} proved, ${survivors.length} run differently`);
      assert.ok(tried > 50 * MUTANTS_IN_EACH_PART, `${flags}: only ${tried} mutants`);
      assert.deepEqual(wrong, [], flags);
    }
  });
}

mutantTest(
  "by link, a proved mutant that runs differently has another native byte, or another loader's name",
  'link',
  'gclang++',
  ({ part, offset }) => part.name === '.interp' || isNative(part, offset),
);

mutantTest(
  'by symbol, a proved mutant that runs differently lies in what the verdict calls unchecked',
  'symbols',
  'clang++',
  ({ part, proof }) => proof.unchecked.some(({ sections }) => sections.includes(part.name)),
);
