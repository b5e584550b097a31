// The analysis as text for a person: where the frames come from, and then each root with its deepest path.
import { count, printable } from '../../../base/system/wording.js';
import type { Analysis } from '../analysis.js';
import { type Bound, countDoubts, worstPath } from '../bounds.js';
import type { CallNode } from '../nodes.js';
import type { Total } from '../total.js';
import { summarise } from './summary.js';

const SHOWN_DOUBTS = 5;
/** A text with more lines opens with a summary. */
const LINES_OF_A_SCREEN = 50;

export function frameSource({ functions }: Analysis): 'stack_sizes' | 'disassembly' | 'compiled' | 'mixed' {
  const has = (wanted: string): boolean => functions.some(({ origin }) => origin === wanted);
  const other = has('disassembly') ? 'disassembly' : 'compiled';
  return has('stack_sizes') ? (has(other) ? 'mixed' : 'stack_sizes') : other;
}

function preamble(analysis: Analysis): string {
  const source = {
    stack_sizes: "the binary's .stack_sizes",
    disassembly: "the binary's machine code",
    compiled: 'the modules, compiled as they were for the binary',
    mixed: "the binary's .stack_sizes, and the code of the functions that it leaves out",
  }[frameSource(analysis)];
  return [`Frame sizes, in bytes, are from ${source}.`, ...analysis.notes].map((line) => `${line}\n`).join('');
}

export function relation({ doubts }: Bound): string {
  return doubts.length > 0 ? '>=' : '=';
}

export function describeRoot({ bounds, boundOf }: Analysis, root: CallNode): string {
  const bound = boundOf(root);
  const frames = worstPath(root, bounds).map(({ node, via }) => {
    const remarks = [
      via,
      node.recursionDepth && `assumed ${node.recursionDepth} deep`,
      node.origin === 'assumed' && 'assumed',
      ...node.doubts,
    ].filter(Boolean);
    const local = node.origin === 'unknown' ? '?' : String(node.local);
    return `${local.padStart(9)}  ${node.name}${remarks.length > 0 ? `  [${remarks.join(', ')}]` : ''}\n`;
  });
  const reasons = [...countDoubts(bound)].map(([wanted, all]) => {
    const names = bound.doubts.flatMap(({ kind, node }) => (kind === wanted ? node.name : [])).slice(0, SHOWN_DOUBTS);
    return `  ${wanted}: ${names.join(', ')}${all > names.length ? `, and ${all - names.length} more` : ''}\n`;
  });
  return printable(
    `${root.name}: max ${relation(bound)} ${count(bound.max, 'byte')}\n${frames.join('')}${reasons.join('')}`,
  );
}

export function describeTotal({ max, bounded, interruptFrame, parts }: Total): string {
  const lines = parts.map(({ name, max: own, priority }) =>
    priority === null
      ? `${String(own).padStart(9)}  ${name}\n`
      : `${String(own + interruptFrame).padStart(9)}  ${name}  [priority ${priority}, with ${interruptFrame} that the processor pushes]\n`,
  );
  return printable(`with nested interrupts: max ${bounded ? '=' : '>='} ${count(max, 'byte')}\n${lines.join('')}`);
}

function* details(analysis: Analysis): Generator<string> {
  for (const root of analysis.roots) yield describeRoot(analysis, root);
  if (analysis.total) yield describeTotal(analysis.total);
}

function isLong(analysis: Analysis): boolean {
  let lines = 0;
  for (const text of details(analysis)) if ((lines += text.split('\n').length) > LINES_OF_A_SCREEN) return true;
  return false;
}

export function* renderText(analysis: Analysis): Generator<string> {
  yield printable(preamble(analysis));
  if (isLong(analysis)) yield `\n${printable(summarise(analysis))}`;
  for (const text of details(analysis)) yield `\n${text}`;
}

/** Every function, largest frame first. */
export function* renderTop(analysis: Analysis): Generator<string> {
  const row = (local: string, max: string, name: string): string =>
    `${local.padStart(9)} ${max.padStart(10)}  ${name}\n`;
  yield printable(`${preamble(analysis)}\n${row('local', 'max', 'function')}`);
  for (const node of analysis.functions.toSorted((a, b) => b.local - a.local)) {
    const bound = analysis.boundOf(node);
    const local = node.origin === 'unknown' ? '?' : `${node.doubts.has('dynamic') ? '>=' : ''}${node.local}`;
    yield printable(row(local, `${bound.doubts.length > 0 ? '>=' : ''}${bound.max}`, node.name));
  }
}
