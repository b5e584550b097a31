// A wrapper's child processes. They inherit what the wrapper did, get its signals, and do not outlive it.
import { type ChildProcess, spawn } from 'node:child_process';
import fs from 'node:fs';
import { constants } from 'node:os';
import { TllvmError, messageOf } from '../system/errors.js';
import type { Invocation } from '../system/invocation.js';
import { native } from '../system/raw-text.js';
import type { Environment } from '../system/settings.js';
import { exactCommand } from './exact-command.js';
import { GroupWitness } from './group-signals.js';
import { descendantsOf } from './process-tree.js';
import { Watchdog } from './watchdog.js';

export interface Exit {
  /** Null when a signal ended the child. */
  status: number | null;
  signal: NodeJS.Signals | null;
}

export interface ChildOptions {
  environment?: Environment;
  /** The child's output is dropped, and it does not share our standard input. */
  quiet?: boolean;
  /** Is read by a quiet child as its standard input. */
  inputFile?: string;
  /** These receive a quiet child's standard output and error. */
  outputFile?: string;
  errorFile?: string;
}

/** Unhandled, SIGUSR1 would start Node's debugger. */
const FORWARDED_SIGNALS: NodeJS.Signals[] = ['SIGINT', 'SIGTERM', 'SIGHUP', 'SIGQUIT', 'SIGUSR1', 'SIGUSR2', 'SIGALRM'];

export class Children {
  /** The signal that the wrapper got. No child starts after it. */
  signal?: NodeJS.Signals;
  /** Files that stand in for descriptors which could be read only once. */
  readonly replayed = new Map<number, string>();
  /** The path by which the build named a program. Its own command is run by that, and our questions are not. */
  readonly namedAs = new Map<string, string>();
  /** What every child starts from. */
  readonly environment: Environment;
  private readonly running = new Map<ChildProcess, ChildOptions>();
  private watchdog?: Watchdog;
  private witness?: GroupWitness;

  constructor(private readonly inherited: Omit<Invocation, 'words'>) {
    this.environment = { ...inherited.environment };
    for (const signal of FORWARDED_SIGNALS) {
      const isIgnored = inherited.ignoredSignals.includes(constants.signals[signal]);
      process.on(signal, () => {
        if (isIgnored) return;
        if (this.witness) return void this.passOn(signal, this.witness);
        this.signal = signal;
        for (const child of this.running.keys()) this.stop(child, signal);
      });
    }
  }

  async run(words: readonly string[], options: ChildOptions = {}): Promise<Exit> {
    if (this.signal) return { status: null, signal: this.signal };
    this.watchdog ??= new Watchdog();
    let child: ChildProcess | undefined;
    try {
      const started = (child = this.start(words, options));
      this.running.set(started, options);
      this.tellWatchdog();
      return await new Promise<Exit>((resolve, reject) => {
        started.on('error', reject).on('exit', (status, signal) => resolve({ status, signal }));
      });
    } catch (error) {
      throw new TllvmError(`cannot run ${words[0]}: ${messageOf(error)}`);
    } finally {
      if (child) this.running.delete(child);
      this.tellWatchdog();
    }
  }

  /** For `tllvm exec`, whose command may catch a signal and go on. It gets each signal once, as it would without us. */
  leaveSignalsToChildren(): void {
    this.witness = new GroupWitness();
  }

  private async passOn(signal: NodeJS.Signals, witness: GroupWitness): Promise<void> {
    if (!(await witness.saw(signal))) for (const child of this.running.keys()) child.kill(signal);
  }

  inherits(descriptor: number): boolean {
    return descriptor === 0 || this.inherited.descriptors.includes(descriptor);
  }

  /** Until `close`, these files do not outlive the wrapper, however it ends. */
  watchOver(files: readonly string[]): void {
    this.watchdog ??= new Watchdog();
    for (const file of files) this.watchdog.removeIfKilled(file);
  }

  async close(): Promise<void> {
    await this.watchdog?.dismiss();
  }

  /** Ends the quiet children, whose work is no longer needed. */
  stopQuiet(): void {
    const signal = this.inherited.ignoredSignals.includes(constants.signals.SIGTERM) ? 'SIGKILL' : 'SIGTERM';
    for (const [child, { quiet }] of this.running) if (quiet) this.stop(child, signal);
  }

  private start(words: readonly string[], options: ChildOptions): ChildProcess {
    const { inherited } = this;
    const environment = { ...this.environment, ...options.environment };
    const named = options.quiet ? undefined : this.namedAs.get(words[0] ?? '');
    const command = exactCommand({ words: named ? words.with(0, named) : [...words], environment }, inherited);

    const stdio: (number | 'ignore' | undefined)[] = options.quiet ? ['ignore', 'ignore', 'ignore'] : [0, 1, 2];
    for (const descriptor of inherited.descriptors) stdio[descriptor] = descriptor;
    const opened = [...this.replayed].map(([descriptor, file]) => (stdio[descriptor] = fs.openSync(native(file), 'r')));
    if (options.inputFile) opened.push((stdio[0] = fs.openSync(native(options.inputFile), 'r')));
    if (options.outputFile) opened.push((stdio[1] = fs.openSync(native(options.outputFile), 'w')));
    if (options.errorFile) opened.push((stdio[2] = fs.openSync(native(options.errorFile), 'w')));
    try {
      const [program = '', ...rest] = command.words;
      return spawn(program, rest, { env: command.environment, stdio: Array.from(stdio, (one) => one ?? 'ignore') });
    } finally {
      for (const descriptor of opened) fs.closeSync(descriptor);
    }
  }

  private tellWatchdog(): void {
    this.watchdog?.noteRunning([...this.running.keys()].flatMap(({ pid }) => pid ?? []));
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
