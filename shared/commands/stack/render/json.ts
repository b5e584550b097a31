// The analysis as the JSON that docs/stack.md describes. Its keys are only ever added to.
import type { Analysis } from '../analysis.js';
import { countDoubts, worstPath } from '../bounds.js';
import { type CallNode, calledFunctions } from '../nodes.js';
import { frameSource } from './text.js';

export function renderJson(analysis: Analysis): string {
  const { input, roots, functions, bounds, boundOf, notes } = analysis;
  const figure = (node: CallNode): object => ({
    name: node.name,
    max: boundOf(node).max,
    bounded: boundOf(node).doubts.length === 0,
  });
  const describeRoot = (root: CallNode): object => ({
    ...figure(root),
    path: worstPath(root, bounds).map(({ node }) => node.name),
    doubts: boundOf(root).doubts.map(({ kind, node }) => ({ kind, function: node.name })),
    doubtCounts: Object.fromEntries(countDoubts(boundOf(root))),
  });
  const describeFunction = (node: CallNode): object => {
    const called = calledFunctions(node);
    const names = (indirect: boolean): string[] =>
      called.filter(({ isIndirect }) => isIndirect === indirect).map(({ to }) => to.name);
    const { symbol, source = null, local, origin, doubts } = node;
    return {
      ...figure(node),
      symbol,
      source,
      local,
      frameSource: origin,
      doubts: [...doubts],
      calls: names(false),
      indirectCalls: names(true),
    };
  };
  // One line for each entry keeps a kernel's report small, and easy to search.
  const lines = (entries: object[]): string =>
    `[\n${entries.map((entry) => `    ${JSON.stringify(entry)}`).join(',\n')}\n  ]`;
  const fields = {
    input: JSON.stringify(input),
    frameSource: JSON.stringify(frameSource(analysis)),
    notes: JSON.stringify(notes),
    total: JSON.stringify(analysis.total ?? null),
    roots: lines(roots.map(describeRoot)),
    functions: lines(functions.map(describeFunction)),
  };
  return `{\n${Object.entries(fields)
    .map(([key, value]) => `  "${key}": ${value}`)
    .join(',\n')}\n}\n`;
}
