// Loads tsx into a test file's process, but only if that file imports TypeScript: the loader takes half a second.
import fs from 'node:fs';
import path from 'node:path';

function importsTypeScript(file) {
  const imported = Array.from(fs.readFileSync(file, 'utf8').matchAll(/ from '(\.[^']+)';$/gm), ([, name]) => name);
  return imported.some((name) => name.endsWith('.ts') || importsTypeScript(path.resolve(file, '..', name)));
}

if (importsTypeScript(process.argv[1])) await import('tsx');
