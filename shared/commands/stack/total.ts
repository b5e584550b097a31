// The stack that the main program and nested interrupts need together. Pure.
import { groupBy } from '../../base/system/collections.js';
import type { Bound } from './bounds.js';
import type { CallNode } from './nodes.js';

export interface Total {
  max: number;
  bounded: boolean;
  /** What the processor pushes for each interrupt. */
  interruptFrame: number;
  /** The main root, and the deepest handler of each priority. */
  parts: { name: string; max: number; priority: number | null }[];
}

/** Handlers of one priority do not interrupt each other. */
export function totalOf(
  main: CallNode,
  handlers: CallNode[],
  interruptFrame: number,
  boundOf: (node: CallNode) => Bound,
): Total {
  const all = handlers.flatMap((node) =>
    (node.priorities ?? []).map((priority) => ({ name: node.name, max: boundOf(node).max, priority })),
  );
  const levels = groupBy(
    all.sort((a, b) => b.priority - a.priority || b.max - a.max),
    ({ priority }) => priority,
  );
  const deepest = [...levels.values()].flatMap((level) => level.slice(0, 1));
  const parts = [{ name: main.name, max: boundOf(main).max, priority: null }, ...deepest];
  return {
    max: parts.reduce((sum, { max }) => sum + max, deepest.length * interruptFrame),
    bounded: [main, ...handlers].every((node) => boundOf(node).doubts.length === 0),
    ...{ interruptFrame, parts },
  };
}
