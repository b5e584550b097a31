// What the build and the downloads need to know of the package.
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';

interface Manifest {
  version: string;
  description: string;
  engines: { node: string };
  bin: Record<string, string>;
}

export const MANIFEST = JSON.parse(fs.readFileSync('package.json', 'utf8')) as Manifest;

/** Empty without git, and in a copy of the sources, which may lie inside some other repository. */
export function askGit(...words: string[]): string {
  const { status, stdout } = spawnSync('git', ['--git-dir=.git', ...words], { encoding: 'utf8' });
  return status === 0 ? stdout.trim() : '';
}

/** Such as `commit 1a2b3c4d5e`. */
export function commitOfSources(): string {
  const commit = askGit('rev-parse', '--short=10', 'HEAD');
  const isChanged = askGit('status', '--porcelain', '--untracked-files=no') !== '';
  return commit ? `commit ${commit}${isChanged ? ', with changes' : ''}` : 'commit unknown';
}
