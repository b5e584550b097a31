import tty from 'node:tty';
import { writeTo } from './log.js';

/** Reports a stage of long work; `done` and `total` are given where they are known. */
export type Progress = (stage: string, done?: number, total?: number) => void;

const QUIET_MS = 500;
const FRAME_MS = 100;
const WIDTH = 24;

/** Shows a bar on standard error while `work` runs, but only on a terminal and only once the work proves long. */
export async function withProgressBar<Result>(work: (onProgress: Progress) => Promise<Result>): Promise<Result> {
  if (!tty.isatty(2) || process.env.TERM === 'dumb') return work(() => undefined);
  const started = Date.now();
  let drawnAt = 0;
  let state: Parameters<Progress> = [''];

  const draw = (): void => {
    const now = Date.now();
    if (now - started < QUIET_MS || now - drawnAt < FRAME_MS) return;
    drawnAt = now;
    const [stage, done = 0, total] = state;
    const sweep = ' '.repeat(Math.floor(now / FRAME_MS) % (WIDTH - 2)) + '###';
    const bar = total ? '#'.repeat(Math.round((WIDTH * done) / total)) : sweep;
    const figure = total ? `${done}/${total}` : `${Math.round((now - started) / 1000)} s`;
    writeTo(2, `\r\x1b[K${stage} [${bar.padEnd(WIDTH)}] ${figure}`);
  };
  const timer = setInterval(draw, FRAME_MS).unref();
  try {
    return await work((...latest) => {
      state = latest;
      draw();
    });
  } finally {
    clearInterval(timer);
    if (drawnAt) writeTo(2, '\r\x1b[K');
  }
}
