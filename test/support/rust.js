import { execFileSync } from 'node:child_process';

/** 85 for rustc 1.85.0. Debian has rustc in versions that are a year and more apart. */
export const RUST_MINOR = Number(execFileSync('rustc', ['-V'], { encoding: 'utf8' }).split('.')[1]);
