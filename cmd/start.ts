// Runs a command's bundle from V8's compiled form, which is kept in the user's cache. Parsing it anew costs 10 ms or more.
import fs from 'node:fs';
import vm from 'node:vm';
import { cacheFolderOf, isPrivate } from '../shared/system/cache-folder.js';

/** Set by the build: where the bundles are, and the name and digest of each command's. */
declare const BUNDLE_FOLDER: string;
declare const BUNDLES: Record<string, [name: string, digest: string]>;

const [name, digest] = BUNDLES[process.argv[2] ?? ''] ?? [];
const bundle = `${BUNDLE_FOLDER}/${name}.cjs`;
const folder = cacheFolderOf(process.env);
const cache = `${folder}/${name}-${digest}-${process.versions.bun ?? process.version}-${process.arch}`;

/** V8 trusts this code without a checksum, so a file that changed after it was sealed is not used. */
const SEAL_SECONDS = 1_000_000_000;

function readCache(): Buffer | undefined {
  try {
    const stats = fs.statSync(cache);
    return isPrivate(stats) && stats.mtimeMs === SEAL_SECONDS * 1000 ? fs.readFileSync(cache) : undefined;
  } catch {
    return undefined;
  }
}

function writeCache(script: vm.Script): void {
  const temporary = `${cache}.${process.pid}`;
  try {
    fs.mkdirSync(folder ?? '', { recursive: true, mode: 0o700 });
    fs.writeFileSync(temporary, script.createCachedData(), { mode: 0o600, flag: 'wx' });
    fs.utimesSync(temporary, SEAL_SECONDS, SEAL_SECONDS);
    fs.renameSync(temporary, cache);
  } catch {
    if (fs.existsSync(temporary)) fs.unlinkSync(temporary);
  }
}

function isTypicalRun(): boolean {
  const has = (flag: RegExp): boolean => process.argv.some((word) => flag.test(word));
  return name === 'gclang' || name === 'grustc' ? has(/^(-c|--crate-name)$/) : !has(/^(-h|--help|--version)$/);
}

const cachedData = folder === undefined ? undefined : readCache();
const script = new vm.Script(fs.readFileSync(bundle, 'utf8'), { filename: bundle, cachedData });
// The compiled form holds the functions that have run, so it is taken at the end of a typical run.
if (folder !== undefined && (!cachedData || script.cachedDataRejected) && isTypicalRun()) {
  process.on('exit', (status) => status === 0 && writeCache(script));
}
(script.runInThisContext() as (...commonJs: unknown[]) => void)({}, require, {}, bundle, BUNDLE_FOLDER);
