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

export function renderText(analysis: Analysis): string {
  const details = [
    ...analysis.roots.map((root) => describeRoot(analysis, root)),
    ...(analysis.total ? [describeTotal(analysis.total)] : []),
  ];
  const isLong = details.join('\n').split('\n', LINES_OF_A_SCREEN + 1).length > LINES_OF_A_SCREEN;
  return [printable(preamble(analysis)), ...(isLong ? [printable(summarise(analysis))] : []), ...details].join('\n');
}

/** Every function, largest frame first. */
export function renderTop(analysis: Analysis): string {
  const rows = analysis.functions
    .toSorted((a, b) => b.local - a.local)
    .map((node) => {
      const bound = analysis.boundOf(node);
      const local = node.origin === 'unknown' ? '?' : `${node.doubts.has('dynamic') ? '>=' : ''}${node.local}`;
      return `${local.padStart(9)} ${`${bound.doubts.length > 0 ? '>=' : ''}${bound.max}`.padStart(10)}  ${node.name}\n`;
    });
  return printable(`${preamble(analysis)}\n${'local'.padStart(9)} ${'max'.padStart(10)}  function\n${rows.join('')}`);
}
