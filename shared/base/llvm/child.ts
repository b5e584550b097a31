// The child processes that hold LLVM's library. Starting one costs more than most requests do, so after it has answered,
// one for each library waits for the next request. A waiting child does not keep its parent alive.
import { type ChildProcess, spawn } from 'node:child_process';
import type { Socket } from 'node:net';
import { packageFile } from '../system/package-files.js';
import { quoteCommand } from '../system/wording.js';
import type { Context } from '../toolchain/run.js';

export type Jobs = Record<string, (argument: never) => unknown>;

export interface JobRequest {
  library: string;
  job: string;
  argument: unknown;
}

/** `lastWords` are those of a child that ended without answering. */
export type JobAnswer = { result?: unknown; error?: string; lastWords?: string };

/** A program that imports tllvm may run for days, and should get the child's memory back. */
const MOST_WAITING_MS = 60_000;

const running = new Set<LlvmChild>();
const waiting = new Map<string, LlvmChild>();

class LlvmChild {
  private readonly process: ChildProcess;
  private readonly ended: Promise<unknown>;
  private stderr = '';
  private settle?: (answer: JobAnswer) => void;
  private timer?: NodeJS.Timeout;

  constructor(
    { settings, log }: Context,
    private readonly library: string,
  ) {
    const script = packageFile('ir.cjs');
    const variables = Object.entries(settings.environment).filter(([name]) => !name.startsWith('NODE_'));
    const env = Object.fromEntries(variables);
    log.info(`running ${quoteCommand([process.execPath, script])}`);
    this.process = spawn(process.execPath, [script], { cwd: '/', env, stdio: ['ignore', 'ignore', 'pipe', 'ipc'] });
    running.add(this);
    this.process.stderr?.on('data', (text) => (this.stderr += text));
    this.process.on('message', (answer: JobAnswer) => this.settle?.(answer));
    this.process.on('error', ({ message }) => (this.stderr += message));
    this.ended = new Promise<string>((resolve) =>
      this.process.on('close', (status, signal) => resolve(signal ?? `status ${status}`)),
    ).then((how) => {
      this.stopWaiting();
      running.delete(this);
      this.settle?.({ lastWords: this.stderr.trim() || how });
    });
  }

  async ask(request: JobRequest): Promise<JobAnswer> {
    this.stopWaiting();
    this.stderr = '';
    // A send can fail only as the child ends, and its own words then say more.
    this.process.send?.(request, () => {});
    const answer = await new Promise<JobAnswer>((resolve) => (this.settle = resolve));
    this.settle = undefined;
    if (waiting.has(this.library) || !running.has(this)) void this.stop();
    else {
      waiting.set(this.library, this);
      this.keepParentAlive(false);
      this.timer = setTimeout(() => void this.stop(), MOST_WAITING_MS).unref();
    }
    return answer;
  }

  stop(): Promise<unknown> {
    this.stopWaiting();
    this.process.kill('SIGKILL');
    return this.ended;
  }

  private stopWaiting(): void {
    if (waiting.get(this.library) !== this) return;
    waiting.delete(this.library);
    clearTimeout(this.timer);
    this.keepParentAlive(true);
  }

  /** Not every runtime has these methods on all three. */
  private keepParentAlive(isOn: boolean): void {
    for (const handle of [this.process, this.process.channel, this.process.stderr as Socket | null])
      handle?.[isOn ? 'ref' : 'unref']?.();
  }
}

export function sendToChild(context: Context, request: JobRequest): Promise<JobAnswer> {
  return (waiting.get(request.library) ?? new LlvmChild(context, request.library)).ask(request);
}

/** For the end of a command, however it ends. To wait for the result is to leave no process behind. */
export function stopLlvmChildren(): Promise<unknown> {
  return Promise.all([...running].map((child) => child.stop()));
}
