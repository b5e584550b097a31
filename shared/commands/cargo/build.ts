// Runs `cargo build` through grustc, and learns what it made.
import { addTo } from '../../base/system/collections.js';
import { TllvmError } from '../../base/system/errors.js';
import { packageFile } from '../../base/system/package-files.js';
import { type Context, runTool } from '../../base/toolchain/run.js';
import { findProgram, pathFolders } from '../../base/toolchain/search.js';

export interface Artifact {
  name: string;
  file: string;
  isProgram: boolean;
  manifest: string;
}

interface Message {
  reason: string;
  package_id: string;
  manifest_path: string;
  target: { name: string; kind: string[] };
  filenames: string[];
  executable: string | null;
}

interface Build {
  artifacts: Artifact[];
  /** The libraries and programs of each package, to check that they were captured. */
  products: Map<string, string[]>;
}

export function findCargo({ settings }: Context): string {
  const cargo = findProgram(settings.environment.CARGO ?? 'cargo', pathFolders(settings));
  if (!cargo) throw new TllvmError('there is no cargo on PATH.', 'Install Rust.');
  return cargo;
}

export async function cargoBuild(context: Context, cargo: string, words: readonly string[]): Promise<Build> {
  const environment = { RUSTC_WRAPPER: packageFile('bin/grustc') };
  const command = [cargo, 'build', '--message-format=json-render-diagnostics', ...words];
  const { stdout } = await runTool(context, command, { environment, inherit: 'errors' });
  const messages = stdout
    .split('\n')
    .filter((line) => line.startsWith('{'))
    .map((line) => JSON.parse(line) as Message)
    .filter(
      ({ reason, target }) => reason === 'compiler-artifact' && !/custom-build|proc-macro/.test(target.kind.join()),
    );

  const build: Build = { artifacts: [], products: new Map() };
  for (const { target, executable, filenames, manifest_path: manifest, package_id: id } of messages) {
    const library =
      target.kind.includes('cdylib') && id.startsWith('path+')
        ? filenames.find((file) => file.endsWith('.so'))
        : undefined;
    const file = executable ?? library;
    if (file) build.artifacts.push({ name: target.name, file, isProgram: executable !== null, manifest });
    for (const product of file ? [file] : filenames.filter((one) => one.endsWith('.rlib')))
      addTo(build.products, id, product);
  }
  return build;
}

/** Cargo does not rebuild when its wrapper changes, so packages from a plain build have to be removed. */
export async function cargoClean(
  context: Context,
  cargo: string,
  words: readonly string[],
  packages: string[],
): Promise<void> {
  const shared = words.flatMap((word, at) => {
    if (/^(--release|-r|--offline|--locked|--frozen)$|^--(profile|target|target-dir|manifest-path|config)=/.test(word))
      return [word];
    return /^--(profile|target|target-dir|manifest-path|config)$/.test(word) ? words.slice(at, at + 2) : [];
  });
  await runTool(context, [cargo, 'clean', ...shared, ...packages.flatMap((id) => ['-p', id])]);
}
