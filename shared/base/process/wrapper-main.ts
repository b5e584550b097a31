// A build must not be able to tell a wrapper from the compiler. A shell script would end with `exec clang` and be gone,
// but a wrapper has work to do afterwards, so it stays as the compiler's parent and must not get in between.
//
// For example, make starts `gclang` with two extra open descriptors for its jobserver, and the user presses Ctrl-C.
// clang has to inherit both descriptors, get the signal and end; then the wrapper has to end by that same signal, since
// make treats that differently from an exit status.
//
// This file starts and ends a wrapper. children.ts runs its children and passes signals on, with the help of
// group-signals.ts and process-tree.ts. exact-command.ts restores what Node would change for a child, read-once.ts
// copies pipes, and watchdog.ts cleans up after SIGKILL. Specification: `exec` and "Signal Concepts" in POSIX.
import { constants } from 'node:os';
import { rememberRuntime } from '../system/cache-folder.js';
import { messageOf } from '../system/errors.js';
import { readInvocation } from '../system/invocation.js';
import { type Log, createLog, writeTo } from '../system/log.js';
import { type Settings, readSettings } from '../system/settings.js';
import { discardAll } from '../system/temporary.js';
import { Children, type Exit } from './children.js';

/** One run of a command that stands in for a compiler or a linker. */
export interface WrapperRun {
  words: string[];
  settings: Settings;
  log: Log;
  children: Children;
}

/** Runs a wrapper, then ends this process the way its compiler ended. The launcher passes the command's name first. */
export async function wrapperMain(wrapper: (name: string, run: WrapperRun) => Promise<Exit>): Promise<never> {
  const invocation = readInvocation();
  const children = new Children(invocation);
  const [name = '', ...words] = invocation.words;
  let exit: Exit = { status: 1, signal: null };
  let log: Log | undefined;
  try {
    const settings = readSettings(invocation.environment);
    log = createLog(name, settings);
    rememberRuntime(settings.cacheFolder);
    exit = await wrapper(name, { words, settings, log, children });
  } catch (error) {
    writeTo(2, `${name}: error: ${messageOf(error)}\n`);
  }
  discardAll();
  await children.close();
  await log?.flush();
  const signal = children.signal ?? exit.signal;
  if (!signal) process.exit(exit.status);
  // Node gives a signal its default action when the last listener goes, even one that Node ignores, as it does SIGPIPE.
  if (signal !== 'SIGKILL') process.on(signal, () => undefined).removeAllListeners(signal);
  process.kill(process.pid, signal);
  process.exit(128 + constants.signals[signal]);
}
