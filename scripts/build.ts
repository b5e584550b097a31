// Builds dist/: the launchers, one CommonJS bundle for each wrapper, and ES modules for everything else.
import { createHash } from 'node:crypto';
import fs from 'node:fs';
import { type BuildOptions, type Metafile, type Plugin, build } from 'esbuild';
import { launchers } from './launchers.js';
import { licenceNotices } from './licences.js';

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
    bundler.onResolve({ filter: /^winston$/ }, () => ({ path: './winston.cjs', external: true }));
    bundler.onLoad({ filter: /./, namespace: 'quick' }, ({ path }) => ({ contents: QUICK_IMPORTS[path] }));
  },
};

const metafiles: Metafile[] = [];

async function bundle(options: BuildOptions): Promise<void> {
  metafiles.push((await build({ ...common, ...options, metafile: true })).metafile);
}

function buildForWrappers(entryPoints: string[], more: Record<string, string> = {}): Promise<void> {
  return bundle({
    entryPoints,
    format: 'cjs',
    outExtension: { '.js': '.cjs' },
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
await bundle({
  entryPoints: { winston: 'winston' },
  format: 'cjs',
  outExtension: { '.js': '.cjs' },
  minifyWhitespace: true,
});
await bundle({
  entryPoints: ['cmd/get-bc.ts', 'cmd/gparse.ts', 'cmd/gsanity-check.ts', 'cmd/tllvm.ts', 'shared/index.ts'],
  format: 'esm',
  splitting: true,
  minifyWhitespace: true,
  // import.meta.dirname came with Node 20.11, and process.getBuiltinModule with 20.16.
  banner: {
    js: `import { createRequire as tllvmMakeRequire } from 'node:module';
import { fileURLToPath as tllvmToPath } from 'node:url';
const require = tllvmMakeRequire(import.meta.url), tllvmBundleFolder = tllvmToPath(new URL('.', import.meta.url));`,
  },
  define: { ...define, BUNDLE_FOLDER: 'tllvmBundleFolder' },
});

fs.copyFileSync(PLUGIN_SOURCE, 'dist/capture-plugin.cpp');
fs.writeFileSync('dist/THIRD-PARTY-LICENCES.txt', licenceNotices(metafiles));
fs.mkdirSync('dist/bin');
for (const [command, script] of launchers()) fs.writeFileSync(`dist/bin/${command}`, script, { mode: 0o755 });
