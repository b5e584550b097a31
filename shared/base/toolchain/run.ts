// Finds and runs the user's own compilers and LLVM tools. A machine often has several versions of LLVM, and a tool reads
// only bitcode of its own version or an older one. So for a program that clang 19 built, `llvm-link-19` has to be found
// even where `llvm-link` is of LLVM 14.
//
// search.ts looks along PATH as gllvm does. compiler.ts chooses a compiler, and llvm-tools.ts a tool that fits the bitcode.
// driver.ts asks a compiler what it would run. link-tools.ts runs llvm-link and llvm-ar, and link-files.ts finds the files
// that a link command names. This file runs a tool, never through a shell, for every command but the compiler wrappers,
// which cannot afford to load execa.
import { constants } from 'node:os';
import path from 'node:path';
import { execa } from 'execa';
import { joinResponseFile } from '../arguments/response-files.js';
import { TllvmError } from '../system/errors.js';
import { exactCommand } from '../process/exact-command.js';
import { realPath, writeFile } from '../system/files.js';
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
  const running = execa(exact.words[0] ?? '', exact.words.slice(1), {
    cwd: exact.folder ?? '/',
    env: exact.environment,
    extendEnv: false,
    stdio: [
      inherit ? 'inherit' : 'ignore',
      (options.output as 3 | undefined) ?? (inherit === 'all' ? 'inherit' : 'pipe'),
      inherit ? 'inherit' : 'pipe',
    ],
    reject: false,
    maxBuffer: 500_000_000,
  });
  let isStopped = false;
  const { isDone } = options;
  const timer = isDone && setInterval(() => (isStopped ||= isDone() && running.kill('SIGKILL')), ASKING_MS);
  const result = await running.finally(() => clearInterval(timer));
  if (result.exitCode === undefined && result.signal === undefined) {
    throw new TllvmError(`cannot run ${program}: ${result.originalMessage ?? result.code}.`, options.remedy);
  }
  const status = result.exitCode ?? 128 + (result.signal ? constants.signals[result.signal] : 0);
  return { status: isStopped ? 0 : status, stdout: result.stdout ?? '', stderr: result.stderr ?? '' };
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
