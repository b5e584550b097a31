import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';

const ROOT = path.resolve(import.meta.dirname, '../..');
const pages = ['README.md', 'CONTRIBUTING.md', ...fs.readdirSync(`${ROOT}/docs`).map((name) => `docs/${name}`)].filter(
  (name) => name.endsWith('.md'),
);

test('every link leads to a file and a heading', () => {
  const anchorsOf = (file) =>
    Array.from(fs.readFileSync(file, 'utf8').matchAll(/^#+ (.*)/gm), ([, title]) =>
      title
        .toLowerCase()
        .replace(/[^\w -]/g, '')
        .replaceAll(' ', '-'),
    );
  const broken = pages.flatMap((page) =>
    Array.from(
      fs
        .readFileSync(`${ROOT}/${page}`, 'utf8')
        .replace(/`.*?`/g, '')
        .matchAll(/\]\(([^):]+)\)/g),
      ([, link]) => link,
    ).filter((link) => {
      const url = new URL(link, `file://${ROOT}/${page}`);
      return !fs.existsSync(url) || (url.hash !== '' && !anchorsOf(url).includes(url.hash.slice(1)));
    }),
  );
  assert.deepEqual(broken, []);
});
