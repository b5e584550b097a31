// Builds dist/: the launchers, one CommonJS bundle for each wrapper, and ES modules for everything else.
import { createHash } from 'node:crypto';
import fs from 'node:fs';
import { type BuildOptions, type Plugin, build } from 'esbuild';
import { launchers } from './launchers.js';

const PLUGIN_SOURCE = 'shared/capture/plugin/capture-plugin.cpp';
const digestOf = (file: string): string =>
  createHash('sha256').update(fs.readFileSync(file)).digest('hex').slice(0, 16);
const { version } = JSON.parse(fs.readFileSync('package.json', 'utf8')) as { version: string };
const define = {
  PACKAGE_VERSION: JSON.stringify(version),
  PLUGIN_SOURCE_DIGEST: JSON.stringify(digestOf(PLUGIN_SOURCE)),
};
const common: BuildOptions = {
  bundle: true,
  platform: 'node',
  target: 'node20',
  outdir: 'dist',
  entryNames: '[name]',
  logLevel: 'warning',
};

/** Stand-ins for imports that are slow to load. */
const QUICK_IMPORTS: Record<string, string> = {
  // elfy imports it for a function that we never call.
  assert: '',
  // A default import copies every property, and so loads the lazy ones.
  ...Object.fromEntries(['fs', 'path', 'vm'].map((name) => [`node:${name}`, `export default require('${name}');`])),
};

const quickImports: Plugin = {
  name: 'quick-imports',
  setup(bundler): void {
    bundler.onResolve({ filter: /^(assert|node:)/ }, ({ path }) =>
      path in QUICK_IMPORTS ? { path, namespace: 'quick' } : undefined,
    );
    bundler.onLoad({ filter: /./, namespace: 'quick' }, ({ path }) => ({ contents: QUICK_IMPORTS[path] }));
  },
};

function buildForWrappers(entryPoints: string[], more: Record<string, string> = {}): Promise<unknown> {
  return build({
    ...common,
    entryPoints,
    format: 'cjs',
    outExtension: { '.js': '.cjs' },
    external: ['winston'],
    minify: true,
    supported: { 'dynamic-import': false },
    plugins: [quickImports],
    define: { ...define, BUNDLE_FOLDER: '__dirname', ...more },
  });
}

fs.rmSync('dist', { recursive: true, force: true });
await buildForWrappers(['cmd/gclang.ts', 'cmd/grustc.ts']);
const digests = Object.fromEntries(['gclang', 'grustc'].map((name) => [name, digestOf(`dist/${name}.cjs`)]));
await buildForWrappers(['cmd/start-wrapper.ts'], { BUNDLE_DIGESTS: JSON.stringify(digests) });
await build({
  ...common,
  entryPoints: ['cmd/get-bc.ts', 'cmd/gparse.ts', 'cmd/gsanity-check.ts', 'cmd/tllvm.ts', 'shared/index.ts'],
  format: 'esm',
  splitting: true,
  packages: 'external',
  // import.meta.dirname came with Node 20.11, and process.getBuiltinModule with 20.16.
  banner: {
    js: `import { createRequire as makeRequire } from 'node:module';
import { fileURLToPath as toPath } from 'node:url';
const require = makeRequire(import.meta.url), bundleFolder = toPath(new URL('.', import.meta.url));`,
  },
  define: { ...define, BUNDLE_FOLDER: 'bundleFolder' },
});

fs.copyFileSync(PLUGIN_SOURCE, 'dist/capture-plugin.cpp');
fs.mkdirSync('dist/bin');
for (const [command, script] of launchers()) fs.writeFileSync(`dist/bin/${command}`, script, { mode: 0o755 });
