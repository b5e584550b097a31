// Builds dist/: the launchers, one CommonJS bundle for each wrapper, and ES modules for everything else.
import fs from 'node:fs';
import { type BuildOptions, type Plugin, build } from 'esbuild';
import { digestOfFile } from '../shared/system/digest.js';
import { launchers } from './launchers.js';

const PLUGIN_SOURCE = 'shared/capture/plugin/capture-plugin.cpp';
const { version } = JSON.parse(fs.readFileSync('package.json', 'utf8')) as { version: string };
const define = {
  PACKAGE_VERSION: JSON.stringify(version),
  PLUGIN_SOURCE_DIGEST: JSON.stringify(digestOfFile(PLUGIN_SOURCE)),
};
const common: BuildOptions = {
  bundle: true,
  platform: 'node',
  target: 'node20',
  outdir: 'dist',
  entryNames: '[name]',
  logLevel: 'warning',
};

/** elfy imports `assert`, which is slow to load, for a function that we never call. */
const withoutAssert: Plugin = {
  name: 'without-assert',
  setup(bundler): void {
    bundler.onResolve({ filter: /^assert$/ }, () => ({ path: 'assert', namespace: 'empty' }));
    bundler.onLoad({ filter: /./, namespace: 'empty' }, () => ({ contents: '' }));
  },
};

fs.rmSync('dist', { recursive: true, force: true });
await build({
  ...common,
  entryPoints: ['cmd/gclang.ts', 'cmd/grustc.ts'],
  format: 'cjs',
  outExtension: { '.js': '.cjs' },
  external: ['winston'],
  minify: true,
  supported: { 'dynamic-import': false },
  plugins: [withoutAssert],
  define: { ...define, BUNDLE_FOLDER: '__dirname' },
});
await build({
  ...common,
  entryPoints: ['cmd/get-bc.ts', 'cmd/gparse.ts', 'cmd/gsanity-check.ts', 'cmd/tllvm.ts', 'shared/index.ts'],
  format: 'esm',
  splitting: true,
  packages: 'external',
  // import.meta.dirname came with Node 20.11.
  banner: {
    js: "import { fileURLToPath as toPath } from 'node:url';\nconst bundleFolder = toPath(new URL('.', import.meta.url));",
  },
  define: { ...define, BUNDLE_FOLDER: 'bundleFolder' },
});

fs.copyFileSync(PLUGIN_SOURCE, 'dist/capture-plugin.cpp');
fs.mkdirSync('dist/bin');
for (const [command, script] of launchers()) fs.writeFileSync(`dist/bin/${command}`, script, { mode: 0o755 });
