// Lays out what a download holds: the npm package, with a Node and koffi's binary for one platform.
import crypto from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { execa } from 'execa';
import { MANIFEST } from '../manifest.js';
import { NODE_VERSION, type Platform } from './platforms.js';

const NEVER_RUN = `This download has never been run: tllvm has not been tried on a macOS host.
Run gsanity-check first, and see docs/install.md.
`;

/** Unpacks a package of the registry, or with "." our own, and gives its folder. None of its scripts is run. */
async function unpacked(scratch: string, name: string, integrity?: string): Promise<string> {
  const folder = fs.mkdtempSync(path.join(scratch, 'package-'));
  await execa('npm', ['pack', '--ignore-scripts', '--prefer-offline', '--pack-destination', folder, name]);
  const tarball = path.join(folder, fs.readdirSync(folder)[0] ?? '');
  const found = `sha512-${crypto.createHash('sha512').update(fs.readFileSync(tarball)).digest('base64')}`;
  if (name !== '.' && found !== integrity) throw new Error(`${name} has the hash ${found}, and not ${integrity}`);
  await execa('tar', ['-xzf', tarball, '-C', folder]);
  return path.join(folder, 'package');
}

export function writeFile(file: string, content: string | Buffer): void {
  fs.mkdirSync(path.dirname(file), { recursive: true });
  fs.writeFileSync(file, content);
}

/** Gives the folder. Node lies inside dist/, where the launchers look for it and no PATH leads. */
export async function packageFor(scratch: string, name: string, platform: Platform): Promise<string> {
  const lock = JSON.parse(fs.readFileSync('package-lock.json', 'utf8')) as {
    packages: Record<string, { version: string; integrity: string } | undefined>;
  };
  const koffiName = `@koromix/koffi-${name}`;
  const locked = lock.packages[`node_modules/${koffiName}`];
  const [own, node, koffi] = await Promise.all([
    unpacked(scratch, '.'),
    unpacked(scratch, `${platform.node}@${NODE_VERSION}`, platform.integrity),
    unpacked(scratch, `${koffiName}@${locked?.version}`, locked?.integrity),
  ]);
  const binaries = name.replace('-', '_');
  fs.rmSync(`${own}/dist/koffi/build`, { recursive: true, force: true });
  fs.cpSync(`${koffi}/${binaries}`, `${own}/dist/koffi/build/koffi/${binaries}`, { recursive: true });
  fs.mkdirSync(`${own}/dist/runtime`);
  fs.renameSync(`${node}/bin/node`, `${own}/dist/runtime/node`);
  fs.chmodSync(`${own}/dist/runtime/node`, 0o755);
  fs.renameSync(`${node}/LICENSE`, `${own}/dist/runtime/LICENSE`);
  if (platform.isNeverRun) writeFile(`${own}/NEVER-RUN.txt`, NEVER_RUN);
  return own;
}

/** Gives a folder such as /usr its bin/ and its completions. The links are relative, so the whole can be moved. */
export async function addCommands(prefix: string, own: string, zshFolder: string): Promise<void> {
  fs.mkdirSync(`${prefix}/bin`);
  for (const [command, file] of Object.entries(MANIFEST.bin))
    fs.symlinkSync(path.relative(`${prefix}/bin`, `${own}/${file}`), `${prefix}/bin/${command}`);
  for (const [shell, file] of Object.entries({ bash: 'bash-completion/completions/tllvm', zsh: `${zshFolder}/_tllvm` }))
    writeFile(`${prefix}/share/${file}`, `${(await execa('dist/bin/tllvm', ['completion', shell])).stdout}\n`);
}
