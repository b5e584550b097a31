// No file of the source imports itself by way of others, not even for a type.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';
import ts from 'typescript';

const ROOT = path.resolve(import.meta.dirname, '../..');

function importsOf(file) {
  const { importedFiles } = ts.preProcessFile(fs.readFileSync(`${ROOT}/${file}`, 'utf8'));
  return importedFiles.flatMap(({ fileName }) =>
    fileName.startsWith('.') ? path.join(path.dirname(file), fileName.replace(/js$/, 'ts')) : [],
  );
}

test('there are no import circles', () => {
  const [done, circles] = [new Set(), []];
  const visit = (file, way) => {
    if (way.includes(file)) circles.push([...way.slice(way.indexOf(file)), file].join(' > '));
    if (done.has(file)) return;
    done.add(file);
    for (const next of importsOf(file)) visit(next, [...way, file]);
  };
  for (const name of fs.readdirSync(`${ROOT}/shared`, { recursive: true }))
    if (name.endsWith('.ts')) visit(`shared/${name}`, []);
  assert.ok(done.size > 100);
  assert.deepEqual(circles, []);
});
