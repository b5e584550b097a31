// Readable, unique names for functions, and finding functions by the names that users give.
import path from 'node:path';
import type { BitcodeSymbol } from '../../base/formats/bitcode.js';
import { tidyRustName } from '../../base/rust/symbols.js';
import { groupBy, inBatches } from '../../base/system/collections.js';
import { TllvmError } from '../../base/system/errors.js';
import { nearest } from '../../base/system/spelling.js';
import { listSome } from '../../base/system/wording.js';
import { findLlvmTool } from '../../base/toolchain/llvm-tools.js';
import { type Context, runTool } from '../../base/toolchain/run.js';
import type { Named } from './nodes.js';

/** flang writes a capital letter before each module (M, S), host procedure (F) and procedure (P). */
function demangleFortran(symbol: string): string {
  return /^_Q([MSFP][a-z0-9_]*)+$/.test(symbol)
    ? symbol
        .slice(2)
        .split(/[MSFP]/)
        .filter(Boolean)
        .join('::')
    : symbol;
}

/** All the names of a large C++ program could be longer than any string. */
const NAMES_PER_RUN = 5000;

export async function nameFunctions(
  context: Context,
  nodes: readonly Named[],
  llvmVersion: number | undefined,
): Promise<void> {
  for (const node of nodes) node.name = demangleFortran(node.symbol);
  const mangled = nodes.filter(({ symbol }) => /^_[ZR][\w$.]+$/.test(symbol));
  for (const some of inBatches(mangled, NAMES_PER_RUN)) {
    const filter = await findLlvmTool(context, 'llvm-cxxfilt', llvmVersion);
    const { stdout } = await runTool(context, [
      filter.path,
      '--no-strip-underscore',
      ...some.map(({ symbol }) => symbol),
    ]);
    const names = stdout.split('\n');
    some.forEach((node, at) => (node.name = tidyRustName(names[at] ?? node.symbol)));
  }

  for (const group of groupBy(nodes, ({ name }) => name).values()) {
    if (group.length === 1) continue;
    const marks = [({ source }: Named) => path.basename(source ?? 'native'), ({ source }: Named) => source ?? 'native'];
    const mark = marks.find((candidate) => new Set(group.map(candidate)).size === group.length);
    group.forEach((node, at) => (node.name += mark ? ` (${mark(node)})` : ` (#${at + 1})`));
  }
}

/** `operator()`, `operator<<` or `operator new`. */
const OPERATOR_NAME = /operator(\(\)|[^\w\s(]+| [^(]+)/g;

/** `(int)` or `<char>`, with no brackets inside. */
const INNERMOST_BRACKETS = /\([^()<>]*\)|<[^()<>]*>/g;

/** For `int ns::id<int>(int) const (a.cpp)`: `int ns::id<int>(int)`, `ns::id<int>(int)`, `ns::id<int>` and `ns::id`. */
function spellingsOf(name: string): string[] {
  const plain = name
    .replace(/\[abi:\w+\]/g, '')
    .replace(/ \([^()]*\)$/, '')
    .replace(/\)( (const|volatile|&&?))+$/, ')');
  // Each pair of brackets is overwritten, from the inside out, with P for parameters or T for a template's, and zeros.
  // The last blank that remains then ends the result's type, and the last P starts the function's own parameters.
  let outline = plain.replace(OPERATOR_NAME, (operator) => '_'.repeat(operator.length));
  for (let earlier = ''; earlier !== outline;)
    [earlier, outline] = [
      outline,
      outline.replace(INNERMOST_BRACKETS, (inner) => (inner[0] === '(' ? 'P' : 'T').padEnd(inner.length, '\0')),
    ];
  const start = outline.lastIndexOf(' ') + 1;
  const ends = [outline.search(/P\0+$/), outline.search(/T\0+P\0+$/)].filter((end) => end > start);
  return [plain, plain.slice(start), ...ends.map((end) => plain.slice(start, end))];
}

/** By symbol, by name as shown, by name without parameters, or as `file.c:name`. */
export function functionsNamed<Node extends Named>(functions: readonly Node[], wanted: string): Node[] {
  const exact = functions.filter(
    ({ name, symbol, aliases }) => name === wanted || symbol === wanted || aliases?.includes(wanted),
  );
  if (exact.length > 0) return exact;
  const word = /(\w+)\W*$/.exec(wanted.replace(/[<(].*/, ''))?.[1] ?? '';
  return functions.filter(
    ({ name, source }) =>
      name.includes(word) &&
      spellingsOf(name).some((one) => one === wanted || `/${source}:${one}`.endsWith(`/${wanted.replace(/^\//, '')}`)),
  );
}

/** `util.c:` in `util.c:parse`. */
const FILE_PREFIX = /^[^:]*\.\w+:(?!:)/;

export const withoutFile = (wanted: string): string => wanted.replace(FILE_PREFIX, '');

/** The functions and aliases in modules' lists of names, once for each symbol. */
export async function functionsListed(
  context: Context,
  llvmVersion: number | undefined,
  symbols: readonly BitcodeSymbol[],
): Promise<Named[]> {
  const listed = symbols.filter(({ isFunction, aliasOf }) => isFunction || aliasOf !== undefined);
  const functions = Array.from(new Set(listed.map(({ name }) => name)), (symbol) => ({ symbol, name: symbol }));
  await nameFunctions(context, functions, llvmVersion);
  return functions;
}

/** A name that matches nothing is an error. */
export function functionsChosen<Node extends Named>(
  functions: readonly Node[],
  names: readonly string[],
  input: string,
): Node[] {
  const found = names.flatMap((wanted) => {
    const matches = functionsNamed(functions, wanted);
    if (matches.length > 0) return matches;
    const all = functions.map(({ name }) => name);
    const containing = all.filter((name) => name.toLowerCase().includes(wanted.toLowerCase()));
    const alike = containing.length > 0 ? containing : [nearest(wanted, all) ?? []].flat();
    const remedy =
      alike.length > 0
        ? `Similar names: ${listSome(alike)}`
        : 'It has no bitcode here, or the build inlined it. tllvm calls --preset analysis lists every function.';
    throw new TllvmError(`${input} has no function ${wanted}.`, remedy);
  });
  return [...new Set(found)];
}
