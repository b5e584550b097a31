// A wrapper's child processes. They get the wrapper's descriptors and signals, and do not outlive it.
import fs from 'node:fs';
import { TllvmError, messageOf } from '../system/errors.js';
import { exactCommand } from '../system/exact-command.js';
import { native } from '../system/raw-text.js';
import type { Environment } from '../system/settings.js';
import { descendantsOf, dieWithParent } from './process-tree.js';
import { type Child, type Descriptors, type Exit, spawn } from './spawn.js';
import { removeIfKilled } from './watchdog.js';

export type { Exit };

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
  private readonly watches: (() => Promise<void>)[] = [];
  private readonly running = new Map<Child, ChildOptions>();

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

  async run(words: readonly string[], options: ChildOptions = {}): Promise<Exit> {
    if (this.signal) return { status: null, signal: this.signal };
    const command = exactCommand({
      words: dieWithParent(words),
      environment: { ...this.environment, ...options.environment },
    });

    const stdio: Descriptors = options.quiet ? ['ignore', 'ignore', 'ignore'] : [0, 1, 2];
    for (const descriptor of this.descriptors) stdio[descriptor] = descriptor;
    const opened = [...this.replayed].map(([descriptor, file]) => (stdio[descriptor] = fs.openSync(native(file), 'r')));
    if (options.errorFile) opened.push((stdio[2] = fs.openSync(native(options.errorFile), 'w')));

    const child = spawn(
      command,
      Array.from(stdio, (descriptor?: number | 'ignore') => descriptor ?? 'ignore'),
    );
    for (const descriptor of opened) fs.closeSync(descriptor);
    this.running.set(child, options);
    try {
      return await child.exit;
    } catch (error) {
      throw new TllvmError(`cannot run ${words[0]}: ${messageOf(error)}`);
    } finally {
      this.running.delete(child);
    }
  }

  /** Until `endWatches`, these files do not outlive the wrapper, however it ends. */
  watchOver(files: readonly string[]): void {
    this.watches.push(removeIfKilled(files));
  }

  async endWatches(): Promise<void> {
    for (const end of this.watches.splice(0)) await end();
  }

  /** Ends the quiet children, whose work is no longer needed. */
  stopQuiet(): void {
    for (const [child, { quiet }] of this.running) if (quiet) this.stop(child, 'SIGTERM');
  }

  /** clang's driver does not pass a signal on to the compilers and linker that it started. */
  private stop({ pid }: Child, signal: NodeJS.Signals): void {
    for (const id of pid === undefined ? [] : [pid, ...descendantsOf(pid)]) {
      try {
        process.kill(id, signal);
      } catch {
        // It has ended already.
      }
    }
  }
}
