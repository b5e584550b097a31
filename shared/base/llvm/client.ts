// Reading and changing bitcode with LLVM itself.
//
// The layout of bitcode changes with every release, and only LLVM knows all of it. So tllvm loads the libLLVM that fits
// the bitcode, and calls its C API. That happens in a child process, because LLVM aborts on some bad input, and because
// two of its versions cannot share a process. Only plain data passes between the two, so whatever uses the answers
// can be a pure function. For example,
//
//     editModules(context, 19, [{ input, output, edits: [{ kind: 'rename', name: 'f', to: '__real_f' }] }])
//
// finds the library of LLVM 19 and sends the job `edit` to a child, which loads the module, renames `f` and writes it.
//
// In the parent run this file, library.ts, which finds the library, and child.ts, which keeps the process. Both sides
// know the data: requests.ts has the edits, and facts.ts has what can be learnt about a module. All the rest runs in
// the child: jobs.ts lists its work, edits.ts and read/ do that, and module.ts, values.ts and layout.ts wrap c-api.ts.
// A command can have jobs of its own, which cmd/ir.ts adds to the list.
//
// Specification: llvm-c/Core.h, and the LLVM Language Reference Manual.
import { availableParallelism } from 'node:os';
import { inBatches } from '../system/collections.js';
import { TllvmError } from '../system/errors.js';
import type { Context } from '../toolchain/run.js';
import { type JobRequest, type Jobs, sendToChild } from './child.js';
import type { COMMON_JOBS } from './jobs.js';
import { findLlvmLibrary } from './library.js';
import type { FileEdit } from './requests.js';

/** LLVM's library cannot be loaded here at all. Work that can do without it catches this. */
export class NoLlvmLibrary extends TllvmError {}

/** With fewer, another process costs more than it saves. With no limit, an answer could be longer than any string. */
const MODULES_PER_REQUEST = 16;

/** Runs one of a table's jobs in the child. Paths have to be absolute. */
type AskLlvm<Table extends Jobs> = <Name extends keyof Table & string>(
  context: Context,
  llvmVersion: number | undefined,
  job: Name,
  argument: Parameters<Table[Name]>[0],
) => Promise<ReturnType<Table[Name]>>;

function libraryFor(context: Context, llvmVersion: number | undefined): Promise<string> {
  // A dry run still asks its questions.
  const asker = context.rehearse ? { ...context, rehearse: undefined } : context;
  return findLlvmLibrary(asker, llvmVersion).catch((error: Error) => Promise.reject(new NoLlvmLibrary(error.message)));
}

async function ask(context: Context, request: JobRequest): Promise<never> {
  const { result, error, lastWords } = await sendToChild(context, request);
  if (error !== undefined) throw new TllvmError(error);
  if (lastWords === undefined) return result as never;
  if (/koffi/i.test(lastWords)) {
    throw new NoLlvmLibrary(
      `the npm package koffi has no binary for ${process.platform} on ${process.arch} in this installation.`,
      'Install tllvm again, without --omit=optional.',
    );
  }
  throw new TllvmError(
    `${request.library} stopped while it read bitcode: ${lastWords.split('\n')[0]}`,
    'Check the bitcode with "opt -passes=verify".',
  );
}

export function askerOf<Table extends Jobs>(): AskLlvm<Table> {
  return async (context, llvmVersion, job, argument) =>
    ask(context, { library: await libraryFor(context, llvmVersion), job, argument });
}

export const askLlvm = askerOf<typeof COMMON_JOBS>();

/** Parts a list among as many processes as are worth starting. The answers to the parts keep their order. */
export async function askInBatches<Name extends Exclude<keyof typeof COMMON_JOBS, 'reach'>>(
  context: Context,
  llvmVersion: number | undefined,
  job: Name,
  items: Readonly<Parameters<(typeof COMMON_JOBS)[Name]>[0]>,
  onDone?: (done: number, total: number) => void,
): Promise<ReturnType<(typeof COMMON_JOBS)[Name]>[]> {
  if (items.length === 0) return [];
  const library = await libraryFor(context, llvmVersion);
  const count = Math.ceil(items.length / MODULES_PER_REQUEST);
  const batches = inBatches<unknown>(items, Math.ceil(items.length / count));
  const answers: ReturnType<(typeof COMMON_JOBS)[Name]>[] = [];
  let [asked, done] = [0, 0];
  const keepAsking = async (): Promise<void> => {
    for (let at; (at = asked++) < count;) {
      const batch = batches[at] ?? [];
      answers[at] = await ask(context, { library, job, argument: batch }).catch((error: Error) => {
        asked = count;
        throw error;
      });
      onDone?.((done += batch.length), items.length);
    }
  };
  await Promise.all(Array.from({ length: Math.min(availableParallelism(), count) }, keepAsking));
  return answers;
}

export async function editModules(
  context: Context,
  llvmVersion: number | undefined,
  files: readonly FileEdit[],
): Promise<void> {
  for (const { input, output, edits } of context.rehearse ? files : [])
    context.rehearse?.(`# edit ${input} into ${output}: ${[...new Set(edits.map(({ kind }) => kind))].join(', ')}`);
  if (!context.rehearse) await askInBatches(context, llvmVersion, 'edit', files);
}
