// SIGKILL runs no clean-up of ours. So a fixed script, in a session of its own, waits for our end of a pipe to close.
// It then ends the children that it last heard of, and removes the outputs that may still lack their tags.
import { spawn } from 'node:child_process';
import { withOctalEscapes } from '../system/raw-text.js';

/** Lines are `run PID...`, `file ESCAPED-PATH`, and `done` from a wrapper that has ended in order. */
const WATCH = `
running=
while IFS= read -r line; do
  case $line in
    run*) running=\${line#run} ;;
    file*) line=$(printf '%b.' "\${line#file }"); set -- "$@" "\${line%.}" ;;
    done) exit ;;
  esac
done
[ -z "$running" ] || kill -s KILL $running
command -p rm -f -- "$@"`;

export class Watchdog {
  private readonly process = spawn('/bin/sh', ['-c', WATCH], {
    detached: true,
    env: {},
    stdio: ['pipe', 'ignore', 'ignore'],
  });
  private readonly ended = new Promise((resolve) => this.process.on('error', resolve).on('exit', resolve));

  constructor() {
    // The build goes on without a watchdog that could not start.
    this.process.stdin?.on('error', () => undefined);
  }

  noteRunning(pids: readonly number[]): void {
    this.process.stdin?.write(`run${pids.map((pid) => ` ${pid}`).join('')}\n`);
  }

  removeIfKilled(file: string): void {
    this.process.stdin?.write(`file ${withOctalEscapes(file, /[^\w ./-]/g, '\\0')}\n`);
  }

  async dismiss(): Promise<void> {
    this.process.stdin?.end('done\n');
    await this.ended;
  }
}
