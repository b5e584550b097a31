// Readable, unique names for functions, and finding functions by the names that users give.
import path from 'node:path';
import { groupBy } from '../system/collections.js';
import { findLlvmTool } from '../toolchain/llvm-tools.js';
import { type Context, runTool } from '../toolchain/run.js';
import { type CallNode, isFunction } from './call-graph.js';

const RUST_ESCAPES: Record<string, string> = { SP: '@', BP: '*', RF: '&', LT: '<', GT: '>', LP: '(', RP: ')', C: ',' };

/** Rust's older scheme is C++'s, with escapes for punctuation and a hash at the end. */
function tidyRust(name: string): string {
  const path = /^(.*)::h[0-9a-f]{16}( \(\.llvm\.\d+\))?$/.exec(name)?.[1];
  const unescape = (_: string, code: string): string =>
    RUST_ESCAPES[code] ?? String.fromCodePoint(parseInt(code.slice(1), 16));
  return (
    path
      ?.replace(/(^|::)_\$/g, '$1$$')
      .replace(/\$([A-Z]{1,2}|u[0-9a-f]{2,5})\$/g, unescape)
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

export async function nameFunctions(context: Context, all: CallNode[], llvmVersion: number | undefined): Promise<void> {
  const nodes = all.filter(isFunction);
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
    const marks = [
      ({ source }: CallNode) => path.basename(source ?? 'native'),
      ({ source }: CallNode) => source ?? 'native',
    ];
    const mark = marks.find((candidate) => new Set(group.map(candidate)).size === group.length);
    group.forEach((node, at) => (node.name += mark ? ` (${mark(node)})` : ` (#${at + 1})`));
  }
}

/** By symbol, by name as shown, by name without parameters, or as `file.c:name`. */
export function functionsNamed(nodes: readonly CallNode[], wanted: string): CallNode[] {
  const functions = nodes.filter(isFunction);
  const bare = ({ name }: CallNode): string => name.replace(/ ?\((?!anonymous).*/, '');
  const tests = [
    (node: CallNode) => node.name === wanted || node.symbol === wanted,
    (node: CallNode) =>
      bare(node) === wanted || `/${node.source}:${bare(node)}`.endsWith(`/${wanted.replace(/^\//, '')}`),
  ];
  return tests.map((test) => functions.filter(test)).find((found) => found.length > 0) ?? [];
}
