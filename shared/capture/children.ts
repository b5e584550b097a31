// A wrapper's child processes. They get the wrapper's descriptors and signals, and do not outlive it.
import { type ChildProcess, type StdioOptions, spawn } from 'node:child_process';
import fs from 'node:fs';
import { TllvmError, messageOf } from '../system/errors.js';
import { exactCommand } from '../system/exact-command.js';
import { native } from '../system/raw-text.js';
import type { Environment } from '../system/settings.js';
import { descendantsOf, dieWithParent } from './process-tree.js';

export interface Exit {
  /** Null when a signal ended the child. */
  status: number | null;
  signal: NodeJS.Signals | null;
}

export interface ChildOptions {
  environment?: Environment;
  /** The child's output is dropped, and it does not share our standard input. */
  quiet?: boolean;
  /** Receives a quiet child's standard error. */
  errorFile?: string;
}

const FORWARDED_SIGNALS: NodeJS.Signals[] = ['SIGINT', 'SIGTERM', 'SIGHUP', 'SIGQUIT'];

export class Children {
  /** The signal that the wrapper got. No child starts after it. */
  signal?: NodeJS.Signals;
  /** Files that stand in for descriptors which could be read only once. */
  readonly replayed = new Map<number, string>();
  private readonly running = new Map<ChildProcess, ChildOptions>();

  constructor(
    private readonly environment: Environment,
    private readonly descriptors: readonly number[],
  ) {
    for (const signal of FORWARDED_SIGNALS) {
      process.on(signal, () => {
        this.signal = signal;
        for (const child of this.running.keys()) this.stop(child, signal);
      });
    }
  }

  run(words: readonly string[], options: ChildOptions = {}): Promise<Exit> {
    if (this.signal) return Promise.resolve({ status: null, signal: this.signal });
    const command = exactCommand({
      words: dieWithParent(words),
      environment: { ...this.environment, ...options.environment },
    });
    const [program = '', ...rest] = command.words;

    const stdio: (number | 'ignore')[] = options.quiet ? ['ignore', 'ignore', 'ignore'] : [0, 1, 2];
    for (const descriptor of this.descriptors) stdio[descriptor] = descriptor;
    const opened = [...this.replayed].map(([descriptor, file]) => (stdio[descriptor] = fs.openSync(native(file), 'r')));
    if (options.errorFile) opened.push((stdio[2] = fs.openSync(native(options.errorFile), 'w')));

    return new Promise((resolve, reject) => {
      const dense: StdioOptions = Array.from(
        stdio,
        (descriptor: number | 'ignore' | undefined) => descriptor ?? 'ignore',
      );
      const child = spawn(program, rest, { env: command.environment, stdio: dense });
      for (const descriptor of opened) fs.closeSync(descriptor);
      this.running.set(child, options);
      child.on('error', (error) => reject(new TllvmError(`cannot run ${words[0]}: ${messageOf(error)}`)));
      child.on('exit', (status, signal) => {
        this.running.delete(child);
        resolve({ status, signal });
      });
    });
  }

  /** Ends the quiet children, whose work is no longer needed. */
  stopQuiet(): void {
    for (const [child, { quiet }] of this.running) if (quiet) this.stop(child, 'SIGTERM');
  }

  /** clang's driver does not pass a signal on to the compilers and linker that it started. */
  private stop({ pid }: ChildProcess, signal: NodeJS.Signals): void {
    for (const id of pid === undefined ? [] : [pid, ...descendantsOf(pid)]) {
      try {
        process.kill(id, signal);
      } catch {
        // It has ended already.
      }
    }
  }
}
