// The analysis as the JSON that docs/stack.md describes. Its keys are only ever added to.
import { jsonList } from '../../../base/system/wording.js';
import type { Analysis } from '../analysis.js';
import { countDoubts, worstPath } from '../bounds.js';
import { type CallNode, calleesOf } from '../nodes.js';
import { frameSource } from './text.js';

export function* renderJson(analysis: Analysis): Generator<string> {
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
    const { direct, indirect } = calleesOf(node);
    const { symbol, source = null, local, origin, doubts } = node;
    return {
      ...figure(node),
      symbol,
      source,
      local,
      frameSource: origin,
      doubts: [...doubts],
      calls: direct.map(({ name }) => name),
      indirectCalls: indirect.map(({ name }) => name),
    };
  };
  const fields = { input, frameSource: frameSource(analysis), notes, total: analysis.total ?? null };
  yield '{\n';
  for (const [key, value] of Object.entries(fields)) yield `  "${key}": ${JSON.stringify(value)},\n`;
  yield '  "roots": ';
  yield* jsonList(roots, describeRoot);
  yield ',\n  "functions": ';
  yield* jsonList(functions, describeFunction);
  yield '\n}\n';
}
