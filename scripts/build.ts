// Builds dist/: the launchers, a bundle for each entry in cmd/, and the library as an ES module.
import fs from 'node:fs';
import { createRequire } from 'node:module';
import { type BuildOptions, type Metafile, type Plugin, build } from 'esbuild';
import { pluginConstants } from '../shared/capture/compiler/plugin/protocol.js';
import { digestOf } from '../shared/base/system/digest.js';
import { COMMANDS, launcher } from './launchers.js';
import { licenceNotices } from './licences.js';
import { manPages } from './man-pages.js';
import { MANIFEST, commitOfSources } from './manifest.js';

const pluginSource = fs
  .readFileSync('shared/capture/compiler/plugin/capture-plugin.cpp', 'utf8')
  .replace('// @GENERATED_CONSTANTS@', pluginConstants);
const pluginDigest = digestOf(pluginSource).slice(0, 16);
const { version } = MANIFEST;
const define = {
  PACKAGE_VERSION: JSON.stringify(version),
  PACKAGE_COMMIT: JSON.stringify(commitOfSources()),
  PLUGIN_SOURCE_DIGEST: JSON.stringify(pluginDigest),
};
const asCommonJs = createRequire(import.meta.url).resolve;

/** Large and seldom needed, so each is a file of its own. */
const SEPARATE: Record<string, string> = { winston: 'winston', '@viz-js/viz': 'graphviz' };

/** From here koffi's script finds its binary: in an optional package, or else in the copy that the build makes. */
const KOFFI_SCRIPT = 'koffi/src/koffi/index.cjs';

const quickImports: Plugin = {
  name: 'quick-imports',
  setup(bundler): void {
    bundler.onResolve({ filter: /^[^.]/ }, ({ path, namespace }) => {
      if (namespace === 'quick') return { path, external: true };
      if (path === 'yargs') return { path: asCommonJs('yargs/yargs') };
      if (path === 'koffi') return { path: `./${KOFFI_SCRIPT}`, external: true };
      if (path in SEPARATE) return { path: `./${SEPARATE[path]}.cjs`, external: true };
      return undefined;
    });
    // A default import copies every property, and so loads the lazy ones.
    bundler.onResolve({ filter: /^node:(crypto|fs|path)$/ }, ({ path, importer }) =>
      importer.includes('/node_modules/') ? undefined : { path, namespace: 'quick' },
    );
    bundler.onLoad({ filter: /./, namespace: 'quick' }, ({ path }) => ({
      contents: `export default require('${path}');`,
    }));
  },
};

const metafiles: Metafile[] = [];

async function bundle(options: BuildOptions): Promise<void> {
  const common: BuildOptions = { bundle: true, platform: 'node', target: 'node20', outdir: 'dist', minify: true };
  metafiles.push((await build({ ...common, ...options, logLevel: 'warning', metafile: true })).metafile);
}

const COMMON_JS: BuildOptions = { format: 'cjs', outExtension: { '.js': '.cjs' } };

fs.rmSync('dist', { recursive: true, force: true });
const COMMAND: BuildOptions = {
  ...COMMON_JS,
  supported: { 'dynamic-import': false },
  plugins: [quickImports],
  define: { ...define, BUNDLE_FOLDER: '__dirname' },
};
await bundle({ ...COMMAND, entryPoints: ['cmd/ir.ts'] });
await bundle({
  ...COMMAND,
  entryPoints: Object.keys(COMMANDS).map((name) => `cmd/${name}.ts`),
  outExtension: { '.js': '.code.js' },
  banner: { js: '(function (require, __dirname) {' },
  footer: { js: '})' },
});
const digestOfBundle = (name: string): string => digestOf(fs.readFileSync(`dist/${name}.code.js`)).slice(0, 16);
for (const name of Object.keys(COMMANDS)) {
  await bundle({
    ...COMMAND,
    entryPoints: [{ in: 'cmd/start.ts', out: name }],
    define: { BUNDLE_NAME: JSON.stringify(name), BUNDLE_DIGEST: JSON.stringify(digestOfBundle(name)) },
  });
}
await bundle({
  ...COMMON_JS,
  entryPoints: Object.entries(SEPARATE).map(([name, out]) => ({ in: asCommonJs(name), out })),
});
await bundle({
  ...COMMON_JS,
  entryPoints: [{ in: asCommonJs('koffi'), out: KOFFI_SCRIPT.replace('.cjs', '') }],
  external: ['@koromix/*'],
});
// A global install from git loses optional packages, but builds on the machine that it is for.
const koffiBinaries = `node_modules/@koromix/koffi-${process.platform}-${process.arch}`;
for (const entry of fs.existsSync(koffiBinaries) ? fs.readdirSync(koffiBinaries, { withFileTypes: true }) : []) {
  if (entry.isDirectory())
    fs.cpSync(`${koffiBinaries}/${entry.name}`, `dist/koffi/build/koffi/${entry.name}`, { recursive: true });
}
await bundle({
  entryPoints: ['shared/index.ts'],
  format: 'esm',
  minify: false,
  // Only the commands log.
  external: ['winston'],
  banner: {
    js: `import { createRequire as makeRequire } from 'node:module';
import { fileURLToPath as pathOfUrl } from 'node:url';
const require = makeRequire(import.meta.url);
const BUNDLE_FOLDER = pathOfUrl(new URL('.', import.meta.url));`,
  },
  define,
});

fs.writeFileSync('dist/capture-plugin.cpp', pluginSource);
fs.cpSync('shared/program/replay/source/plain-libc', 'dist/plain-libc', { recursive: true });
fs.cpSync('shared/capture/exec/preload', 'dist/preload', { recursive: true });
fs.cpSync('shared/base/gcc/beside-gcc', 'dist/beside-gcc', { recursive: true });
fs.cpSync('shared/commands/specialize/runtime', 'dist/specialize', { recursive: true });
fs.writeFileSync('dist/THIRD-PARTY-LICENCES.txt', licenceNotices(metafiles));
fs.mkdirSync('dist/man/man1', { recursive: true });
for (const [file, text] of manPages(version)) fs.writeFileSync(`dist/man/man1/${file}`, text);
fs.mkdirSync('dist/bin');
for (const [name, commands] of Object.entries(COMMANDS)) {
  for (const command of commands)
    fs.writeFileSync(`dist/bin/${command}`, launcher(name, command, pluginDigest, digestOfBundle(name)), {
      mode: 0o755,
    });
}
