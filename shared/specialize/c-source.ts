// The code that specialisation adds is written in C, so that clang gets the target's types and conventions right.
import { withOctalEscapes } from '../system/raw-text.js';

export const PROGRAM_MAIN = 'tllvm_program_main';
export const BAKED_ARGV = 'tllvm_argv';
export const BIND_ARGUMENTS = 'tllvm_bind_arguments';

/** Every byte that could mean something to C becomes an octal escape. */
export function cString(content: string | Buffer): string {
  return `"${withOctalEscapes(content, /[^\w ./:=-]/g)}"`;
}
