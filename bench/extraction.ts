// get-bc on a real library, on very many modules, and on a very large file.
import fs from 'node:fs';
import path from 'node:path';
import { joinResponseFile } from '../shared/base/arguments/response-files.js';
import { addSections, withSections } from '../shared/base/formats/add-sections.js';
import { ByteRange } from '../shared/base/formats/byte-range.js';
import { type Tag, tagSections } from '../shared/base/records/tag.js';
import { digestOf } from '../shared/base/system/digest.js';
import { MALLOC_TUNING } from '../shared/base/system/malloc-tuning.js';
import { type Bench, OUR_BIN, compareWall, printTable, source, withSpread } from './bench.js';
import { run, seconds, watch } from './measure.js';

const GET_BC = path.join(OUR_BIN, 'get-bc');
const asMegabytes = (value: number): string => `${value.toFixed(0)} MB`;

export async function muslArchive(bench: Bench): Promise<void> {
  const sources = await source(bench, 'musl');
  const place = { cwd: path.join(bench.folder, 'musl-whole'), env: { CC: `${OUR_BIN}/gclang` } };
  fs.mkdirSync(place.cwd);
  await run(place, [`${sources}/configure`, '--disable-shared']);
  await run(place, ['make', '-j2', 'lib/libc.a']);
  await run(place, [GET_BC, '-b', '-m', 'lib/libc.a']);

  const link = ['llvm-link', '@lib/libc.a.bc.llvm.manifest', '-o', 'bare.bc'];
  const getBc = [GET_BC, '-b', 'lib/libc.a'];
  const runs = {
    'llvm-link': () => run(place, link),
    "llvm-link with get-bc's huge pages": () => run({ ...place, env: { GLIBC_TUNABLES: MALLOC_TUNING } }, link),
    'get-bc -b': () => run(place, getBc),
  };
  const peers: Record<string, () => Promise<string>> = bench.peer
    ? { "peer's get-bc -b": () => run(place, [`${bench.peer}/get-bc`, '-b', '-o', 'peer.bc', 'lib/libc.a']) }
    : {};
  const timed = Object.entries({ ...runs, ...peers }).map(([name, work]) => [name, () => seconds(work)] as const);
  await compareWall("musl's libc.a", (bench.peer ? 1 : 5) * bench.rounds, Object.fromEntries(timed));
  console.log(`\nNode's memory: ${asMegabytes((await watch(place, getBc)).megabytes)}`);
}

/** Copies of one compiled file, each with its function renamed in place: compiling 20,000 would take an hour. */
async function makeUnits(cwd: string, total: number): Promise<{ objects: string[]; tags: Tag[] }> {
  fs.writeFileSync(path.join(cwd, 'unit.c'), 'int unit_00000(int n) { return 3 * n + 1; }\n');
  await run({ cwd }, ['clang', '-O2', '-c', 'unit.c']);
  await run({ cwd }, ['clang', '-O2', '-c', '-emit-llvm', 'unit.c']);
  const [object, module] = ['unit.o', 'unit.bc'].map((name) => fs.readFileSync(path.join(cwd, name), 'latin1'));
  const units = Array.from({ length: total }, (_, index) => {
    const name = `unit_${String(index).padStart(5, '0')}`;
    const renamed = (bytes = ''): Buffer => Buffer.from(bytes.replaceAll('unit_00000', name), 'latin1');
    const bitcode = path.join(cwd, `.${name}.o.bc`);
    const command = [
      'clang',
      '-O2',
      '-g',
      '-Wall',
      ...Array.from({ length: 20 }, (_, at) => `-I${cwd}/include/${at}`),
      '-c',
      `${name}.c`,
    ];
    const tag: Tag = {
      record: {
        kind: 'unit',
        bitcode,
        digest: digestOf(renamed(module)),
        source: `${cwd}/${name}.c`,
        directory: cwd,
        driver: 'c',
        command,
      },
    };
    fs.writeFileSync(bitcode, renamed(module));
    fs.writeFileSync(
      path.join(cwd, `${name}.o`),
      withSections(ByteRange.ofBuffer(name, renamed(object)), (format) => tagSections([tag], format)),
    );
    return { object: `${name}.o`, tag };
  });
  return { objects: units.map((unit) => unit.object), tags: units.map((unit) => unit.tag) };
}

export async function scale(bench: Bench): Promise<void> {
  const place = { cwd: path.join(bench.folder, 'scale') };
  fs.mkdirSync(place.cwd);
  const { objects, tags } = await makeUnits(place.cwd, 20_000);
  const rows: string[][] = [];
  const measure = async (title: string, file: string): Promise<void> => {
    const all = [];
    for (let round = 0; round < bench.rounds; round++) all.push(await watch(place, [GET_BC, '-b', '--json', file]));
    rows.push([title, withSpread(all.map(({ wall }) => wall)), withSpread(all.map(({ megabytes }) => megabytes))]);
  };

  for (const total of [2_000, 20_000]) {
    fs.writeFileSync(path.join(place.cwd, 'list'), joinResponseFile(objects.slice(0, total)));
    await run(place, ['llvm-ar', 'qc', `lib${total}.a`, '@list']);
    await run(place, ['ld.lld', '-e', 'unit_00000', '@list', '-o', `program${total}`]);
    await measure(`archive, ${total} modules`, `lib${total}.a`);
    await measure(`executable, ${total} modules`, `program${total}`);
  }

  // The file is sparse; its tags and section table lie past the 5 GB.
  const large = path.join(place.cwd, 'large');
  await run(place, ['ld.lld', '-e', 'unit_00000', 'unit.o', '-o', large]);
  fs.truncateSync(large, 5e9);
  addSections(large, (format) => tagSections(tags.slice(0, 2_000), format));
  await measure('5 GB executable, 2000 modules', large);
  printTable(
    `get-bc -b --json at scale, ${bench.rounds} rounds`,
    ['', 'seconds, with llvm-link', "Node's megabytes"],
    rows,
  );
}
