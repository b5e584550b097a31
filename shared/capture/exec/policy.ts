// All that the preloaded library has to be told. preload/programs.c explains the patterns of names.
import { COMPILERS } from '../../base/toolchain/compiler.js';

/** How the launchers and the stand-ins begin. They run without the library, whatever a link to them is called. */
export const OWN_SCRIPT = '#!/bin/sh\n# Written by tllvm';

/** Names the folder of one run, which lies beside the library and holds the next two files. */
export const FOLDER_VARIABLE = 'TLLVM_REDIRECT';
export const SCRIPT_NAME = 'redirect';
export const LINKED_NAME = 'linked';
export const LONGEST_FOLDER = 350;

/** A shared AddressSanitizer refuses to start after another library, which might replace `malloc`. Ours does not. */
export const ASAN_OPTION = 'verify_asan_link_order=0';

/**
 * A static program hands LD_PRELOAD on, perhaps to a 32-bit one, whose loader would complain of a 64-bit library.
 * The loader puts its own processor's name for `$PLATFORM`, so 32-bit programs can be given an empty library.
 */
export const LIBRARY =
  process.arch === 'x64'
    ? { name: 'for-$PLATFORM', full: ['for-x86_64', 'for-haswell', 'for-xeon_phi'], empty: ['for-i586', 'for-i686'] }
    : { name: 'library.so', full: ['library.so'], empty: [] };

export const WRAPPER_NAMES = Object.values(COMPILERS).flatMap(({ wrappers }) => wrappers);

const TARGET = '(|*-*-|*-*-*-|*-*-*-*-|musl-|avr-|msp430-)';

/** The names that get a stand-in, and those of the wrappers, which need their settings too. */
const COMPILER_NAMES = [
  `${TARGET}(gcc|g++|cc|c++|clang|clang++|flang|flang-new)(|-#)(|-posix|-win32)`,
  `(${WRAPPER_NAMES.join('|')})`,
];

const LINKER_NAMES = [`${TARGET}(ld|ld.*|mold|wasm-ld)(|-#)`];

/** These may be static, and hand the variables to the loader of another processor. */
const EMULATOR_NAMES = ['qemu-*(|-static)'];

/**
 * The system's tools for files and text, which builds start by the thousand and never to run a compiler. Loading the
 * library would add a tenth to each. A build's own `./install` or `./test` is not one of them.
 */
const PLAIN_TOOLS = `(/usr|)/bin/(${[
  'basename|cat|chmod|cmp|comm|cp|cut|date|diff|dirname|echo|expr|false|grep|head|install|ln|ls|mkdir|mktemp|mv',
  'printf|readlink|realpath|rm|rmdir|sed|sort|stat|tail|tee|test|touch|tr|true|uname|uniq|wc',
].join('|')})`;

/** The library's source: these macros, and then its C. */
export function librarySource(): string {
  const names = { FOLDER_VARIABLE, SCRIPT_NAME, LINKED_NAME, LIBRARY_NAME: LIBRARY.name };
  const values = { ...names, OWN_SCRIPT, LONGEST_FOLDER, ASAN_OPTION, PLAIN_TOOLS };
  const lists = { COMPILERS: COMPILER_NAMES, LINKERS: LINKER_NAMES, EMULATORS: EMULATOR_NAMES };
  return [
    ...Object.entries(values).map(([name, value]) => `#define ${name} ${JSON.stringify(value)}\n`),
    ...Object.entries(lists).map(([name, list]) => `#define ${name} ${list.map((one) => `"${one}\\0"`).join(' ')}\n`),
    '#include "calls.c"\n',
  ].join('');
}
