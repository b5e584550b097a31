// Runs a wrapper's bundle from V8's compiled form, which is kept in the user's cache. Parsing it anew costs 10 ms.
import fs from 'node:fs';
import vm from 'node:vm';
import { cacheFolderOf, isPrivate } from '../shared/system/cache-folder.js';

/** Set by the build: where the bundles are, and a digest of each. */
declare const BUNDLE_FOLDER: string;
declare const BUNDLE_DIGESTS: Record<string, string>;

const name = process.argv[2]?.startsWith('grustc') ? 'grustc' : 'gclang';
const bundle = `${BUNDLE_FOLDER}/${name}.cjs`;
const folder = cacheFolderOf(process.env);
const cache = `${folder}/${name}-${BUNDLE_DIGESTS[name]}-${process.versions.bun ?? process.version}-${process.arch}`;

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

const cachedData = folder === undefined ? undefined : readCache();
const source = `(function (require, __dirname) {${fs.readFileSync(bundle, 'latin1')}\n})`;
const script = new vm.Script(source, { filename: bundle, cachedData });
// At the end of a compile, the cache also holds the functions that a compile needs.
if (
  folder !== undefined &&
  (!cachedData || script.cachedDataRejected) &&
  process.argv.some((word) => /^(-c|--crate-name)$/.test(word))
) {
  process.on('exit', () => writeCache(script));
}
(script.runInThisContext() as (load: NodeJS.Require, folder: string) => void)(require, BUNDLE_FOLDER);
