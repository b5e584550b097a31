// The code that specialisation adds is written in C, so that clang gets the target's types and conventions right.
import { withOctalEscapes } from '../../base/system/raw-text.js';

export const PROGRAM_MAIN = 'tllvm_program_main';
export const BAKED_ARGV = 'tllvm_argv';
export const BIND_ARGUMENTS = 'tllvm_bind_arguments';
export const SETTING_DIFFERS = 'tllvm_setting_differs';

/** Every byte that could mean something to C becomes an octal escape. */
export function cString(content: string | Buffer): string {
  return `"${withOctalEscapes(content, /[^\w ./:=-]/g)}"`;
}

/** What `memcmp` gives, in a form that is the same in a trial and in the result. It reads no further than it must. */
export const DIFFERENCE_SOURCE = `
static __attribute__((noinline)) long long tllvm_difference(const unsigned char *a, const unsigned char *b, long long bytes) {
  while (--bytes && *a == *b) a++, b++;
  return *a - *b;
}
`;

/** A function that prints a line and ends the program with 2. What the program has buffered is not written. */
export function stopSource(name: string, message: string): string {
  return `
__PTRDIFF_TYPE__ write(int, const void *, __SIZE_TYPE__);
void _exit(int);
__attribute__((noreturn, noinline, cold)) void ${name}(void) {
  static const char message[] __attribute__((aligned(1))) = ${cString(`${message}\n`)};
  write(2, message, sizeof message - 1);
  _exit(2);
  __builtin_unreachable();
}
`;
}
