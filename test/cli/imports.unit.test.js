// The shape of the source: no file imports itself by way of others, and an exported type's name means one thing.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';
import ts from 'typescript';

const ROOT = path.resolve(import.meta.dirname, '../..');
const SOURCES = fs
  .readdirSync(`${ROOT}/shared`, { recursive: true })
  .flatMap((name) => (name.endsWith('.ts') ? `shared/${name}` : []));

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
  for (const file of SOURCES) visit(file, []);
  assert.ok(done.size > 100);
  assert.deepEqual(circles, []);
});

test('no two files export a type of one name', () => {
  const names = SOURCES.flatMap(
    (file) => fs.readFileSync(`${ROOT}/${file}`, 'utf8').match(/(?<=^export (type|interface|class) )\w+/gm) ?? [],
  );
  assert.ok(names.length > 100);
  assert.deepEqual(
    names.filter((name, index) => names.indexOf(name) !== index),
    [],
  );
});
