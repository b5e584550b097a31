// The code that specialising adds to a program is written in C, so that clang gets the target's types and conventions
// right. It lies in runtime/, which the build copies to dist/. Each file there takes its data as macros, and says which.
// So the source that is compiled for one program is only this:
//
//     #define PROGRAM_NAME "greet"
//     #include <checks.c>
//
// Apart from trial.c, which runs on this machine, the files include no system header, and so compile for any target.
import { packageFile } from '../../base/system/package-files.js';
import { withOctalEscapes } from '../../base/system/raw-text.js';

/** Names that both the C and the analyses use. */
export const PROGRAM_MAIN = 'tllvm_program_main';
export const BAKED_ARGV = 'tllvm_argv';
export const BIND_ARGUMENTS = 'tllvm_bind_arguments';
export const SETTING_DIFFERS = 'tllvm_setting_differs';

/** Every byte that could mean something to C becomes an octal escape. */
export function cString(content: string | Buffer): string {
  return `"${withOctalEscapes(content, /[^\w ./:=-]/g)}"`;
}

/** Lets the compiler find what `including` names. */
export const runtimeFlag = (): string => `-I${packageFile('specialize')}`;

/** Source that includes a file of runtime/ with these macros. A boolean becomes 0 or 1. */
export function including(file: string, macros: Record<string, string | number | boolean> = {}): string {
  const lines = [
    ...Object.entries(macros).map(([name, value]) => `#define ${name} ${typeof value === 'boolean' ? +value : value}`),
    `#include <${file}>`,
    ...Object.keys(macros).map((name) => `#undef ${name}`),
  ];
  return `${lines.join('\n')}\n`;
}
