// What every launcher runs: loads the bundle of the command that is named first.
import fs from 'node:fs';
import { evaluateCached } from '../shared/system/code-cache.js';

/** Set by the build: where the bundles are, and the name and digest of each command's. */
declare const BUNDLE_FOLDER: string;
declare const BUNDLES: Record<string, [name: string, digest: string]>;

const [name, digest] = BUNDLES[process.argv[2] ?? ''] ?? [];

function isTypicalRun(): boolean {
  const has = (flag: RegExp): boolean => process.argv.some((word) => flag.test(word));
  return name === 'gclang' || name === 'grustc' ? has(/^(-c|--crate-name)$/) : !has(/^(-h|--help|--version)$/);
}

const source = fs.readFileSync(`${BUNDLE_FOLDER}/${name}.js`, 'utf8');
// Bun parses the source faster than it reads a compiled form.
const bundle: unknown = process.versions.bun
  ? globalThis.eval(source)
  : evaluateCached(source, `${name}-${digest}`, isTypicalRun);
(bundle as (load: NodeJS.Require, folder: string) => void)(require, BUNDLE_FOLDER);
