// Finds and runs the user's own compilers and LLVM tools. A machine often has several versions of LLVM, and a tool reads
// only bitcode of its own version or an older one. So for a program that clang 19 built, `llvm-link-19` has to be found
// even where `llvm-link` is of LLVM 14.
//
// search.ts looks along PATH as gllvm does. compiler.ts chooses a compiler, and llvm-tools.ts a tool that fits the bitcode.
// driver.ts asks a compiler what it would run. link-tools.ts runs llvm-link and llvm-ar, and link-files.ts finds the files
// that a link command names. This file runs a tool, never through a shell, for every command but the compiler wrappers,
// which have to pass signals and descriptors on as well (base/process).
import { type ChildProcess, spawn } from 'node:child_process';
import { constants } from 'node:os';
import path from 'node:path';
import type { Readable } from 'node:stream';
import { joinResponseFile } from '../arguments/response-files.js';
import { TllvmError } from '../system/errors.js';
import { exactCommand } from '../process/exact-command.js';
import { isFolder, realPath, writeFile } from '../system/files.js';
import type { Log } from '../system/log.js';
import type { Environment, Settings } from '../system/settings.js';
import { withScratchFolder } from '../system/temporary.js';
import { listSome, quoteCommand } from '../system/wording.js';

/** What every feature is handed. */
export interface Context {
  settings: Settings;
  log: Log;
  /** For a dry run: is shown each step that `runTool` would take. `tryTool` only asks questions, and still runs. */
  rehearse?: (step: string) => void;
}

export interface RunOptions {
  folder?: string;
  environment?: Environment;
  /** Added to the error when the tool fails. */
  remedy?: string;
  /** The tool shares our standard input and error, and with `all` our standard output too. */
  inherit?: 'errors' | 'all';
  /** A longer command line goes through a response file. */
  maxBytes?: number;
  /** Is asked again and again. Once it says yes, the tool is stopped, and counts as having succeeded. */
  isDone?: () => boolean;
  /** A descriptor for its standard output. A pipe is slow for a tool that writes line by line. */
  output?: number;
}

interface RunResult {
  /** 128 plus the signal's number if the tool was killed. */
  status: number;
  stdout: string;
  stderr: string;
}

const SAFE_COMMAND_BYTES = 100_000;
const ASKING_MS = 25;

/** No tool outlives the command that started it. */
const running = new Set<ChildProcess>();
const stopAll = (): void => running.forEach((child) => child.kill());

/** Gives the tool's status. */
async function endOf(child: ChildProcess, isDone?: () => boolean): Promise<number> {
  if (running.add(child).size === 1) process.prependListener('exit', stopAll);
  let isStopped = false;
  const timer = isDone && setInterval(() => (isStopped ||= isDone() && child.kill('SIGKILL')), ASKING_MS);
  try {
    return await new Promise((resolve, reject) => {
      child.on('error', reject);
      child.on('close', (status, signal) =>
        resolve(isStopped ? 0 : signal ? 128 + constants.signals[signal] : (status ?? 1)),
      );
    });
  } finally {
    clearInterval(timer);
    running.delete(child);
    if (running.size === 0) process.off('exit', stopAll);
  }
}

/** Starts to gather what a tool prints. The function gives all of it so far, without the last line break. */
function gatherText(stream: Readable | null | undefined): () => string {
  const pieces: Buffer[] = [];
  stream?.on('data', (piece: Buffer) => pieces.push(piece));
  return () =>
    Buffer.concat(pieces)
      .toString()
      .replace(/\r?\n$/, '');
}

export async function tryTool(
  context: Context,
  command: readonly string[],
  options: RunOptions = {},
): Promise<RunResult> {
  const [program = '', ...rest] = command;
  if (rest.length > 1 && command.join(' ').length > (options.maxBytes || SAFE_COMMAND_BYTES)) {
    return withScratchFolder((scratch) => {
      const file = path.join(scratch, 'arguments');
      writeFile(file, joinResponseFile(rest));
      return tryTool(context, [program, `@${file}`], options);
    });
  }

  context.log.info(`running ${quoteCommand(command)}`);
  const { inherit } = options;
  const environment = { ...context.settings.environment, ...options.environment };
  const exact = exactCommand({ words: [...command], environment, folder: options.folder ?? realPath('.') });
  const errors = inherit ? 'inherit' : 'pipe';
  try {
    const child = spawn(exact.words[0] ?? '', exact.words.slice(1), {
      cwd: exact.folder ?? '/',
      env: exact.environment,
      stdio: [inherit ? 'inherit' : 'ignore', options.output ?? (inherit === 'all' ? 'inherit' : 'pipe'), errors],
    });
    const [stdout, stderr] = [gatherText(child.stdout), gatherText(child.stderr)];
    return { status: await endOf(child, options.isDone), stdout: stdout(), stderr: stderr() };
  } catch (error) {
    // Node blames the program when it is the folder that is missing.
    const cause = isFolder(exact.folder ?? '/') ? (error as Error).message : `there is no folder ${exact.folder}`;
    throw new TllvmError(`cannot run ${program}: ${cause}.`, options.remedy);
  }
}

export function toolFailure(command: readonly string[], { status, stderr }: RunResult, remedy?: string): TllvmError {
  // LLVM follows a fatal error with a request for a bug report and a stack dump.
  const said =
    stderr
      .split(/^PLEASE submit|^Stack dump/m, 1)[0]
      ?.split('\n')
      .filter(Boolean) ?? [];
  const detail =
    said.length > 0
      ? `:\n    ${listSome(
          said.map((line) => line.slice(0, 400)),
          15,
          '\n    ',
        )}`
      : '.';
  return new TllvmError(`${path.basename(command[0] ?? '')} failed with status ${status}${detail}`, remedy);
}

/** Like `tryTool`, but a failure is an error that quotes the tool. */
export async function runTool(
  context: Context,
  command: readonly string[],
  options: RunOptions = {},
): Promise<RunResult> {
  if (context.rehearse) {
    const words = quoteCommand(command);
    context.rehearse(options.folder ? `(cd ${quoteCommand([options.folder])} && ${words})` : words);
    return { status: 0, stdout: '', stderr: '' };
  }
  const result = await tryTool(context, command, options);
  if (result.status !== 0) throw toolFailure(command, result, options.remedy);
  return result;
}
