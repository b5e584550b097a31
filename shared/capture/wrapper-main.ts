import { builtin } from '../system/builtin.js';
import { messageOf } from '../system/errors.js';
import { realPath } from '../system/files.js';
import { type Invocation, readInvocation } from '../system/invocation.js';
import { type Log, createLog, writeTo } from '../system/log.js';
import { packageFile } from '../system/package-files.js';
import { hasRawBytes } from '../system/raw-text.js';
import { type Settings, readSettings } from '../system/settings.js';
import { discardAll } from '../system/temporary.js';
import { Children, type Exit } from './children.js';

export type Wrapper = (invocation: Invocation, settings: Settings, log: Log) => Promise<Exit>;

/** Bun's path functions garble bytes that are not UTF-8. */
function needsNode({ words }: Invocation): boolean {
  return process.versions.bun !== undefined && [realPath('.'), ...words].some(hasRawBytes);
}

function runUnderNode(name: string, { words, environment, descriptors }: Invocation): Promise<Exit> {
  return new Children({ ...environment, TLLVM_NODE: undefined }, descriptors).run([
    packageFile(`bin/${name}`),
    ...words,
  ]);
}

/** Runs a wrapper, then ends this process the way its compiler ended. The launcher passes the command's name first. */
export async function wrapperMain(wrapperNamed: (name: string) => Wrapper): Promise<never> {
  const invocation = readInvocation();
  const name = invocation.words.shift() ?? '';
  let exit: Exit = { status: 1, signal: null };
  let log: Log | undefined;
  try {
    const settings = readSettings(invocation.environment);
    log = createLog(name, settings);
    exit = await (needsNode(invocation)
      ? runUnderNode(name, invocation)
      : wrapperNamed(name)(invocation, settings, log));
  } catch (error) {
    writeTo(2, `${name}: error: ${messageOf(error)}\n`);
  }
  discardAll();
  await log?.flush();
  if (exit.signal) {
    process.removeAllListeners(exit.signal);
    process.kill(process.pid, exit.signal);
  }
  process.exit(exit.status ?? 128 + builtin('node:os').constants.signals[exit.signal ?? 'SIGTERM']);
}
