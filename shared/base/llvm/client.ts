// Has LLVM itself read and change modules. That happens in a child process, since LLVM aborts on some bad input and
// two of its versions cannot share a process.
import { availableParallelism } from 'node:os';
import path from 'node:path';
import { TllvmError } from '../system/errors.js';
import { readTextIfPresent, writeFile } from '../system/files.js';
import { packageFile } from '../system/package-files.js';
import { withScratchFolder } from '../system/temporary.js';
import { type Context, tryTool } from '../toolchain/run.js';
import { findLlvmLibrary } from './library.js';
import type { Answer, FileEdit, Jobs, Request } from './requests.js';

/** LLVM's library cannot be loaded here at all. Work that can do without it catches this. */
export class NoLlvmLibrary extends TllvmError {}

/** With fewer modules for each, another process costs more than it saves. */
const LEAST_MODULES_PER_PROCESS = 16;

export async function askLlvm<Name extends keyof Jobs>(
  context: Context,
  llvmVersion: number | undefined,
  job: Name,
  argument: Jobs[Name][0],
): Promise<Jobs[Name][1]> {
  const asker = { ...context, rehearse: undefined };
  const library = await findLlvmLibrary(asker, llvmVersion).catch((error: Error) =>
    Promise.reject(new NoLlvmLibrary(error.message)),
  );
  return withScratchFolder(async (folder) => {
    writeFile(path.join(folder, 'request'), JSON.stringify({ library, job, argument } satisfies Request<Name>));
    const hidden = Object.keys(context.settings.environment).filter((name) => name.startsWith('NODE_'));
    const environment = Object.fromEntries(hidden.map((name) => [name, undefined]));
    const { status, stderr } = await tryTool(asker, [process.execPath, packageFile('ir.cjs')], { folder, environment });
    const text = readTextIfPresent(path.join(folder, 'answer'));
    if (text === undefined && /koffi/i.test(stderr)) {
      throw new NoLlvmLibrary(
        `the npm package koffi has no binary for ${process.platform} on ${process.arch} in this installation.`,
        'Install tllvm again, without --omit=optional.',
      );
    }
    if (text === undefined) {
      const said = stderr.split('\n').find(Boolean) ?? `status ${status}`;
      throw new TllvmError(
        `${library} stopped while it read bitcode: ${said}`,
        'Check the bitcode with "opt -passes=verify".',
      );
    }
    const answer = JSON.parse(text) as Answer<Name>;
    if ('error' in answer) throw new TllvmError(answer.error);
    return answer.result;
  });
}

/** Parts a list among as many processes as are worth starting, and keeps its order. */
export function inBatches<Item, Result>(
  items: readonly Item[],
  work: (batch: Item[]) => Promise<Result>,
): Promise<Result[]> {
  const count = Math.min(availableParallelism(), Math.ceil(items.length / LEAST_MODULES_PER_PROCESS));
  const size = Math.ceil(items.length / count);
  return Promise.all(Array.from({ length: count }, (_, at) => work(items.slice(at * size, (at + 1) * size))));
}

export async function editModules(
  context: Context,
  llvmVersion: number | undefined,
  files: readonly FileEdit[],
): Promise<void> {
  for (const { input, output, edits } of context.rehearse ? files : [])
    context.rehearse?.(`# edit ${input} into ${output}: ${[...new Set(edits.map(({ kind }) => kind))].join(', ')}`);
  if (!context.rehearse) await inBatches(files, (batch) => askLlvm(context, llvmVersion, 'edit', batch));
}
