// get-bc on a real library, on very many modules, and on a very large file.
import fs from 'node:fs';
import path from 'node:path';
import { joinResponseFile } from '../shared/base/arguments/response-files.js';
import { addSections, withSections } from '../shared/base/formats/add-sections.js';
import { ByteRange } from '../shared/base/formats/byte-range.js';
import { type Tag, tagSections } from '../shared/base/records/tag.js';
import { digestOf } from '../shared/base/system/digest.js';
import { type Bench, OUR_BIN, compareCosts, source } from './bench.js';
import { run } from './measure.js';

const GET_BC = path.join(OUR_BIN, 'get-bc');

export async function muslArchive(bench: Bench): Promise<void> {
  const sources = await source(bench, 'musl');
  const place = { cwd: path.join(bench.folder, 'musl-whole'), env: { CC: `${OUR_BIN}/gclang` } };
  fs.mkdirSync(place.cwd);
  await run(place, [`${sources}/configure`, '--disable-shared']);
  await run(place, ['make', '-j2', 'lib/libc.a']);
  await run(place, [GET_BC, '-b', '-m', 'lib/libc.a']);

  await compareCosts({ ...bench, rounds: 5 * bench.rounds }, "musl's libc.a", place.cwd, {
    'llvm-link, given the list': ['llvm-link', '@lib/libc.a.bc.llvm.manifest', '-o', 'bare.bc'],
    'get-bc -b': [GET_BC, '-b', 'lib/libc.a'],
    ...(bench.peer && { "peer's get-bc -b": [`${bench.peer}/get-bc`, '-b', '-o', 'peer.bc', 'lib/libc.a'] }),
  });
}

/** Copies of one compiled file, each with its 100 globals renamed in place: compiling 20,000 would take an hour. */
async function makeUnits(cwd: string, total: number): Promise<{ objects: string[]; tags: Tag[] }> {
  const variables = Array.from({ length: 99 }, (_, at) => `int unit_00000_${at} = ${at};\n`).join('');
  fs.writeFileSync(path.join(cwd, 'unit.c'), `${variables}int unit_00000(int n) { return 3 * n + 1; }\n`);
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
  for (const total of [2_000, 20_000]) {
    fs.writeFileSync(path.join(place.cwd, 'list'), joinResponseFile(objects.slice(0, total)));
    await run(place, ['llvm-ar', 'qc', `lib${total}.a`, '@list']);
    await run(place, ['ld.lld', '-e', 'unit_00000', '@list', '-o', `program${total}`]);
  }

  // The file is sparse; its tags and section table lie past the 5 GB.
  const large = path.join(place.cwd, 'large');
  await run(place, ['ld.lld', '-e', 'unit_00000', 'unit.o', '-o', large]);
  fs.truncateSync(large, 5e9);
  addSections(large, (format) => tagSections(tags.slice(0, 2_000), format));
  const commands = (...files: string[]): Record<string, string[]> =>
    Object.fromEntries(files.map((file) => [file, [GET_BC, '-b', file]]));
  await compareCosts(bench, 'get-bc on programs', place.cwd, commands('program2000', 'program20000', 'large'));
  await compareCosts(bench, 'get-bc -b on archives', place.cwd, commands('lib2000.a', 'lib20000.a'));
}
