// Starts a process. `child_process` loads all of Node's networking and streams, which takes 6 ms, so on released
// versions of Node 20 and 22 the binding beneath that module is used directly. Bun has a function of its own.
import { builtin } from '../system/builtin.js';
import type { Command } from '../system/exact-command.js';

export interface Exit {
  /** Null when a signal ended the child. */
  status: number | null;
  signal: NodeJS.Signals | null;
}

export interface Child {
  pid?: number;
  exit: Promise<Exit>;
}

/** For each descriptor of the child, one of ours or nothing. */
export type Descriptors = (number | 'ignore')[];

interface ProcessHandle {
  pid?: number;
  onexit: (status: number, signal: NodeJS.Signals | '') => void;
  spawn(options: object): number;
  close(): void;
}

/** The binding is no public interface. Node 24's differs, and aborts on these arguments. */
const HAS_KNOWN_BINDING = /^v(20\.|22\.(1?\d|2[0-4])\.)/.test(process.version);

function spawnDirectly({ words, environment }: Command, descriptors: Descriptors): Child | undefined {
  const { Process } = (process as unknown as { binding(name: string): { Process: new () => ProcessHandle } }).binding(
    'process_wrap',
  );
  const handle = new Process();
  const exit = new Promise<Exit>((resolve) => {
    handle.onexit = (status, signal) => {
      handle.close();
      resolve(signal ? { status: null, signal } : { status, signal: null });
    };
  });
  const envPairs = Object.keys(environment).flatMap((name) =>
    environment[name] === undefined ? [] : `${name}=${environment[name]}`,
  );
  const stdio = descriptors.map((fd) => (fd === 'ignore' ? { type: fd } : { type: 'fd', fd }));
  if (handle.spawn({ file: words[0], args: words, envPairs, stdio }) === 0) return { pid: handle.pid, exit };
  handle.close();
  return undefined;
}

interface BunRuntime {
  spawn(
    words: string[],
    options: object,
  ): { pid: number; exited: Promise<number>; exitCode: number | null; signalCode: NodeJS.Signals | null };
}

function spawnInBun(bun: BunRuntime, { words, environment }: Command, stdio: Descriptors): Child {
  const child = bun.spawn(words, { env: environment, stdio });
  return { pid: child.pid, exit: child.exited.then(() => ({ status: child.exitCode, signal: child.signalCode })) };
}

function spawnByModule({ words: [program = '', ...rest], environment }: Command, stdio: Descriptors): Child {
  const child = builtin('node:child_process').spawn(program, rest, { env: environment, stdio });
  const exit = new Promise<Exit>((resolve, reject) => {
    child.on('error', reject).on('exit', (status, signal) => resolve({ status, signal }));
  });
  return { pid: child.pid, exit };
}

/** If the direct way fails, the module's attempt gives the error its usual form. */
export function spawn(command: Command, descriptors: Descriptors): Child {
  const bun = (globalThis as { Bun?: BunRuntime }).Bun;
  if (bun) return spawnInBun(bun, command, descriptors);
  return (HAS_KNOWN_BINDING ? spawnDirectly(command, descriptors) : undefined) ?? spawnByModule(command, descriptors);
}
