// What opens the text for a large program: its deepest roots, and what keeps the others from having a bound.
import { groupBy } from '../../../base/system/collections.js';
import { count, listSome } from '../../../base/system/wording.js';
import type { Analysis } from '../analysis.js';
import type { CallNode } from '../nodes.js';

const SHOWN_ROOTS = 8;
const LONGEST_NAME = 60;

/** A C++ name can fill several lines. */
const shortened = (text: string): string =>
  text.length > LONGEST_NAME ? `${text.slice(0, LONGEST_NAME - 3)}...` : text;

export function summarise({ roots, functions, boundOf, total, main }: Analysis): string {
  const isBounded = (node: CallNode): boolean => boundOf(node).doubts.length === 0;
  const row = (max: number, bounded: boolean, name: string): string =>
    `${`${bounded ? '' : '>='}${max}`.padStart(11)}  ${shortened(name)}`;
  const deepest = roots.toSorted((a, b) => boundOf(b).max - boundOf(a).max).slice(0, SHOWN_ROOTS);
  if (main && roots.includes(main) && !deepest.includes(main)) deepest.push(main);
  const doubts = functions.flatMap(({ doubts: kinds, name }) => [...kinds].map((kind) => ({ kind, name })));
  const reasons = [...groupBy(doubts, ({ kind }) => kind)].map(([kind, some]) => {
    const names = some.map(({ name }) => shortened(name));
    return `${String(some.length).padStart(11)}  ${kind}: ${listSome(names, 3)}`;
  });
  const tally = (nodes: CallNode[], noun: string): string =>
    `${nodes.filter(isBounded).length} of ${count(nodes.length, noun)}`;
  return [
    `There is a bound for ${tally(roots, 'root')}, and for ${tally(functions, 'function')}.`,
    'The deepest roots:',
    ...deepest.map((root) => row(boundOf(root).max, isBounded(root), root.name)),
    ...(total ? [row(total.max, total.bounded, 'with nested interrupts')] : []),
    ...(reasons.length > 0 ? ['Functions that take a bound away:', ...reasons] : []),
    "Each root's worst path follows. To see only one, name it: tllvm stack FILE FUNCTION",
    '',
  ].join('\n');
}
