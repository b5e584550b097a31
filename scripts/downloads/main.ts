// npm run dist -- [--output FOLDER] [PLATFORM]...   Makes the downloads from the built package. Needs GNU tar, xz and dpkg-deb.
import fs from 'node:fs';
import path from 'node:path';
import { parseArgs } from 'node:util';
import { execa } from 'execa';
import { digestOfFile } from '../../shared/base/system/digest.js';
import { messageOf } from '../../shared/base/system/errors.js';
import { produceAtomically, withScratchFolder, writeAtomically } from '../../shared/base/system/temporary.js';
import { MANIFEST, askGit } from '../manifest.js';
import { makeDeb } from './deb.js';
import { PLATFORMS } from './platforms.js';
import { addCommands, packageFor } from './tree.js';

async function makeArchive(folder: string, output: string): Promise<void> {
  await addCommands(folder, folder, 'zsh/site-functions');
  // man looks for its pages beside each folder of PATH.
  fs.symlinkSync('../dist/man', `${folder}/share/man`);
  const fixed = [
    '--sort=name',
    '--owner=0',
    '--group=0',
    '--numeric-owner',
    `--mtime=@${process.env.SOURCE_DATE_EPOCH}`,
  ];
  await execa('tar', [...fixed, '-cJf', output, '-C', path.dirname(folder), path.basename(folder)]);
}

/** Gives the names of the files. */
function makeDownloads(name: string, output: string): Promise<string[]> {
  const platform = PLATFORMS[name];
  if (!platform)
    throw new Error(`there is no platform ${name}. The platforms are: ${Object.keys(PLATFORMS).join(', ')}`);
  return withScratchFolder(async (scratch) => {
    const [stem, { debian }] = [`tllvm-${MANIFEST.version}-${name}`, platform];
    const [folder, deb] = [path.join(scratch, stem), `tllvm_${MANIFEST.version}_${debian}.deb`];
    fs.renameSync(await packageFor(scratch, name, platform), folder);
    if (debian) await produceAtomically(`${output}/${deb}`, (file) => makeDeb(folder, debian, `${scratch}/deb`, file));
    await produceAtomically(`${output}/${stem}.tar.xz`, (file) => makeArchive(folder, file));
    return [`${stem}.tar.xz`, ...(debian ? [deb] : [])];
  });
}

try {
  const options = { output: { type: 'string', default: 'downloads' } } as const;
  const { values, positionals } = parseArgs({ options, allowPositionals: true });
  const output = path.resolve(values.output ?? options.output.default);
  // Everybody has to be able to read what is installed, and a commit should always give the same files.
  process.umask(0o022);
  process.env.SOURCE_DATE_EPOCH ||= askGit('log', '-1', '--format=%ct') || String(Math.floor(Date.now() / 1000));
  fs.mkdirSync(output, { recursive: true });
  const names = positionals.length > 0 ? positionals : Object.keys(PLATFORMS);
  const files = (await Promise.all(names.map(async (name) => makeDownloads(name, output)))).flat();
  const sums = files.map((file) => `${digestOfFile(`${output}/${file}`)}  ${file}\n`);
  writeAtomically(`${output}/SHA256SUMS`, Buffer.from(sums.join('')));
  for (const file of [...files, 'SHA256SUMS']) console.log(`Wrote ${output}/${file}`);
} catch (error) {
  console.error(`npm run dist: ${messageOf(error)}`);
  process.exitCode = 1;
}
