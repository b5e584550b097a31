// Builds dist/: the launchers, a bundle for each entry in cmd/, and the library as an ES module.
import { createHash } from 'node:crypto';
import fs from 'node:fs';
import { createRequire } from 'node:module';
import { type BuildOptions, type Metafile, type Plugin, build } from 'esbuild';
import { COMMANDS, launcher } from './launchers.js';
import { licenceNotices } from './licences.js';

const PLUGIN_SOURCE = 'shared/capture/plugin/capture-plugin.cpp';
const digestOf = (file: string): string =>
  createHash('sha256').update(fs.readFileSync(file)).digest('hex').slice(0, 16);
const { version } = JSON.parse(fs.readFileSync('package.json', 'utf8')) as { version: string };
const define = {
  PACKAGE_VERSION: JSON.stringify(version),
  PLUGIN_SOURCE_DIGEST: JSON.stringify(digestOf(PLUGIN_SOURCE)),
};
const asCommonJs = createRequire(import.meta.url).resolve;

/** Large and seldom needed, so each is a file of its own. */
const SEPARATE: Record<string, string> = { winston: 'winston', '@viz-js/viz': 'graphviz' };

const quickImports: Plugin = {
  name: 'quick-imports',
  setup(bundler): void {
    bundler.onResolve({ filter: /^[^.]/ }, ({ path, namespace }) => {
      if (namespace === 'quick') return { path, external: true };
      if (path === 'yargs') return { path: asCommonJs('yargs/yargs') };
      if (path in SEPARATE) return { path: `./${SEPARATE[path]}.cjs`, external: true };
      return undefined;
    });
    // elfy imports assert for a function that we never call.
    bundler.onResolve({ filter: /^assert$/ }, ({ path, importer }) =>
      importer.includes('/elfy/') ? { path, namespace: 'quick' } : undefined,
    );
    // A default import copies every property, and so loads the lazy ones.
    bundler.onResolve({ filter: /^node:(fs|path)$/ }, ({ path, importer }) =>
      importer.includes('/node_modules/') ? undefined : { path, namespace: 'quick' },
    );
    bundler.onLoad({ filter: /./, namespace: 'quick' }, ({ path }) => ({
      contents: path === 'assert' ? '' : `export default require('${path}');`,
    }));
  },
};

const metafiles: Metafile[] = [];

async function bundle(options: BuildOptions): Promise<void> {
  const common: BuildOptions = { bundle: true, platform: 'node', target: 'node20', outdir: 'dist', minify: true };
  metafiles.push((await build({ ...common, ...options, logLevel: 'warning', metafile: true })).metafile);
}

const COMMON_JS: BuildOptions = { format: 'cjs', outExtension: { '.js': '.cjs' } };

function bundleEntries(names: string[], options: BuildOptions): Promise<void> {
  return bundle({
    ...options,
    entryPoints: names.map((name) => `cmd/${name}.ts`),
    supported: { 'dynamic-import': false },
    plugins: [quickImports],
    define: { ...define, BUNDLE_FOLDER: '__dirname', ...options.define },
  });
}

fs.rmSync('dist', { recursive: true, force: true });
// Each is one function, which cmd/start.ts compiles and calls.
await bundleEntries(Object.keys(COMMANDS), {
  format: 'cjs',
  banner: { js: '(function (require, __dirname) {' },
  footer: { js: '})' },
});
const bundles = Object.entries(COMMANDS).flatMap(([entry, commands]) =>
  commands.map((command) => [command, [entry, digestOf(`dist/${entry}.js`)]] as const),
);
await bundleEntries(['start'], { ...COMMON_JS, define: { BUNDLES: JSON.stringify(Object.fromEntries(bundles)) } });
await bundle({
  ...COMMON_JS,
  entryPoints: Object.entries(SEPARATE).map(([name, out]) => ({ in: asCommonJs(name), out })),
});
await bundle({
  entryPoints: ['shared/index.ts'],
  format: 'esm',
  minify: false,
  // Only the commands log.
  external: ['winston'],
  banner: {
    js: "import { createRequire as makeRequire } from 'node:module';\nconst require = makeRequire(import.meta.url);",
  },
  define,
});

fs.copyFileSync(PLUGIN_SOURCE, 'dist/capture-plugin.cpp');
fs.writeFileSync('dist/THIRD-PARTY-LICENCES.txt', licenceNotices(metafiles));
fs.mkdirSync('dist/bin');
for (const [command] of bundles) fs.writeFileSync(`dist/bin/${command}`, launcher(command), { mode: 0o755 });
