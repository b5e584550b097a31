import fs from 'node:fs';
import type { Logger } from 'winston';
import { errorCode, fileError } from './errors.js';
import { native, toBytes } from './raw-text.js';
import type { Settings } from './settings.js';

const LEVELS = { error: 0, warning: 1, audit: 2, info: 3, debug: 4 };
type Level = keyof typeof LEVELS;

export type Log = Record<Level, (message: string) => void> & { flush(): Promise<void> };

/** Writes without `process.stderr`, whose first use makes a pipe non-blocking for the whole build. */
export function writeTo(descriptor: number, content: string | Buffer): void {
  const bytes = toBytes(content);
  for (let written = 0; written < bytes.length;) {
    try {
      written += fs.writeSync(descriptor, bytes, written);
    } catch (error) {
      if (errorCode(error) === 'EPIPE') return;
      if (errorCode(error) !== 'EAGAIN') throw error;
    }
  }
}

async function openLogger(command: string, settings: Settings): Promise<Logger> {
  const [{ default: winston }, { Writable }] = await Promise.all([import('winston'), import('node:stream')]);
  const file = settings.logFile;
  const write = (line: string): void => {
    try {
      // One append a line keeps the lines of a parallel build whole.
      if (file) return fs.appendFileSync(native(file.value), toBytes(line));
    } catch (error) {
      writeTo(2, `${command}: warning: ${fileError(`write ${file?.from}`, file?.value ?? '', error).message}\n`);
    }
    writeTo(2, line);
  };
  const stream = new Writable({
    decodeStrings: false,
    write(line: string, _encoding, done): void {
      write(line);
      done();
    },
  });
  return winston.createLogger({
    levels: LEVELS,
    level: 'debug',
    format: winston.format.printf(({ level, message }) => `${command}: ${level}: ${String(message)}`),
    transports: [new winston.transports.Stream({ stream, eol: '\n' })],
  });
}

/** winston takes longer to load than a small compile, so it is loaded by the first message that passes the level. */
export function createLog(command: string, settings: Settings, verbose = false): Log {
  const chosen = LEVELS[settings.logLevel?.value.toLowerCase() as Level] as number | undefined;
  const threshold = Math.max(chosen ?? LEVELS.warning, verbose ? LEVELS.info : 0);
  let logger: Promise<Logger> | undefined;
  const at = (level: Level) => (message: string) => {
    if (LEVELS[level] > threshold) return;
    logger = (logger ?? openLogger(command, settings)).then((opened) => opened.log(level, message));
  };
  return {
    error: at('error'),
    warning: at('warning'),
    audit: at('audit'),
    info: at('info'),
    debug: at('debug'),
    async flush(): Promise<void> {
      if (await logger) await new Promise(setImmediate);
    },
  };
}

const ignore = (): void => undefined;

export const SILENT_LOG: Log = {
  error: ignore,
  warning: ignore,
  audit: ignore,
  info: ignore,
  debug: ignore,
  flush: () => Promise.resolve(),
};
