import assert from 'node:assert/strict';
import { test } from 'node:test';
import { ByteRange } from '../../../shared/base/formats/byte-range.ts';
import { sectionsAsAssembly, sectionsInAssembly } from '../../../shared/base/records/assembly.ts';
import { readEntries } from '../../../shared/base/records/contents.ts';
import { tagSections } from '../../../shared/base/records/tag.ts';

const unit = (bitcode) => ({ kind: 'unit', bitcode, source: 'a "b".c', directory: '/', driver: 'c', command: ['cc'] });
const tagged = (bitcode, embedded) => tagSections([{ record: unit(bitcode), embedded }], 'elf');

/** Joins the sections of one name as a linker does, with NULs between them. */
function entriesOfLink(...objects) {
  const joined = (wanted) =>
    objects.flat().flatMap(({ name, content }) => (name === wanted ? [content, Buffer.alloc(3)] : []));
  return readEntries({
    format: 'elf',
    sectionsNamed: (name) => [ByteRange.ofBuffer('p', Buffer.concat(joined(name)))],
  });
}

test("units come back in link order, with gllvm's among them", () => {
  const gllvms = [{ name: '.llvm_bc', content: Buffer.from('/g.bc\n') }];
  const entries = entriesOfLink(tagged('/a.bc', Buffer.from('x\n\0y')), gllvms, tagged('/b.bc'));
  assert.deepEqual(
    entries.map(({ bitcode }) => bitcode),
    ['/a.bc', '/g.bc', '/b.bc'],
  );
  assert.deepEqual([entries[0].embedded.size, entries[1].record, entries[2].record], [4, undefined, unit('/b.bc')]);
});

test('a record with a field of the wrong type is refused', () => {
  assert.throws(
    () => entriesOfLink(tagSections([{ record: { ...unit('/a.bc'), command: 'cc' } }], 'elf')),
    /malformed/,
  );
});

test('tags survive being written as assembly', () => {
  for (const format of ['elf', 'mach-o', 'wasm']) {
    const sections = tagSections([{ record: unit('/é\\"\n.bc') }, { record: unit('/b.bc') }], format);
    const wanted = sections.map(({ name, content }) => ({ name, content }));
    assert.deepEqual(sectionsInAssembly(`nop\n${sectionsAsAssembly(sections, format)}`), wanted, format);
  }
});
