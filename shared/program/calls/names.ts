// Readable, unique names for functions, and finding functions by the names that users give.
import path from 'node:path';
import { groupBy } from '../../base/system/collections.js';
import { TllvmError } from '../../base/system/errors.js';
import { nearest } from '../../base/system/spelling.js';
import { listSome } from '../../base/system/wording.js';
import { findLlvmTool } from '../../base/toolchain/llvm-tools.js';
import { type Context, runTool } from '../../base/toolchain/run.js';

export interface Named {
  symbol: string;
  name: string;
  source?: string;
  /** Other symbols at the same address. */
  aliases?: string[];
}

const RUST_ESCAPES: Record<string, string> = { SP: '@', BP: '*', RF: '&', LT: '<', GT: '>', LP: '(', RP: ')', C: ',' };

/** `core::fmt::write::h0123456789abcdef`, perhaps with ` (.llvm.123)`. */
const HASHED_RUST_PATH = /^(.*)::h[0-9a-f]{16}( \(\.llvm\.\d+\))?$/;

/** `$LT$` or `$u20$`. */
const RUST_ESCAPE = /\$([A-Z]{1,2}|u[0-9a-f]{2,5})\$/g;

/** Rust's older scheme is C++'s, with escapes for punctuation and a hash at the end. */
function tidyRust(name: string): string {
  const path = HASHED_RUST_PATH.exec(name)?.[1];
  const unescape = (_: string, code: string): string =>
    RUST_ESCAPES[code] ?? String.fromCodePoint(parseInt(code.slice(1), 16));
  return (
    path
      ?.replace(/(^|::)_\$/g, '$1$$')
      .replace(RUST_ESCAPE, unescape)
      .replaceAll('..', '::') ?? name
  );
}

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

export async function nameFunctions(
  context: Context,
  nodes: readonly Named[],
  llvmVersion: number | undefined,
): Promise<void> {
  for (const node of nodes) node.name = demangleFortran(node.symbol);
  const mangled = nodes.filter(({ symbol }) => /^_[ZR][\w$.]+$/.test(symbol));
  if (mangled.length > 0) {
    const filter = await findLlvmTool(context, 'llvm-cxxfilt', llvmVersion);
    const { stdout } = await runTool(context, [
      filter.path,
      '--no-strip-underscore',
      ...mangled.map(({ symbol }) => symbol),
    ]);
    const names = stdout.split('\n');
    mangled.forEach((node, at) => (node.name = tidyRust(names[at] ?? node.symbol)));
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

/** For `int ns::id<int>(int) const (a.cpp)`: that without its ending, its result, its parameters and `<int>` in turn. */
function spellingsOf(name: string): string[] {
  const plain = name
    .replace(/\[abi:\w+\]/g, '')
    .replace(/ \([^()]*\)$/, '')
    .replace(/\)( (const|volatile|&&?))+$/, ')');
  // With all brackets blanked out, the last blank and the last bracket are the function's own.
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
