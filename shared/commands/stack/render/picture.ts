// The call graph for Graphviz: whole as dot, and cut down to what can be read as SVG.
import { drawSvg, quoteForDot } from '../../../program/calls/graphviz.js';
import { addTo } from '../../../base/system/collections.js';
import type { Analysis } from '../analysis.js';
import { worstPath } from '../bounds.js';
import { type CallNode, calleesOf } from '../nodes.js';
import { relation } from './text.js';

const PICTURE_FUNCTIONS = 60;
const CALLEES_EACH = 4;
const LONGEST_NAME = 44;
const WORST = '#c62828';

function calledFunctions(node: CallNode): { to: CallNode; isIndirect: boolean }[] {
  const { direct, indirect } = calleesOf(node);
  return [...direct, ...indirect].map((to, at) => ({ to, isIndirect: at >= direct.length }));
}

interface Drawing {
  shown: CallNode[];
  caption?: string;
  /** Whether to draw a call that is not on a worst path. */
  draws: (from: CallNode, to: CallNode) => boolean;
  longestName: number;
}

function* draw(
  { roots, bounds, boundOf }: Analysis,
  { shown, caption, draws, longestName }: Drawing,
): Generator<string> {
  const ids = new Map(shown.map((node, at) => [node, `n${at}`]));
  const [deepest] = roots.toSorted((a, b) => boundOf(b).max - boundOf(a).max);
  const path = deepest ? worstPath(deepest, bounds).map(({ node }) => node) : [];
  const onPath = new Map(path.map((node, at) => [node, path[at + 1]]));

  const nodeLine = (node: CallNode): string => {
    const name = node.name.length > longestName ? `${node.name.slice(0, longestName - 3)}...` : node.name;
    const local =
      node.origin === 'unknown' ? 'local = ?' : `local ${node.doubts.has('dynamic') ? '>=' : '='} ${node.local}`;
    const label = quoteForDot(name, `max ${relation(boundOf(node))} ${boundOf(node).max}`, local);
    const look = onPath.has(node) ? `, color="${WORST}", fillcolor="#ffebee", penwidth=2` : '';
    return `${ids.get(node)} [label=${label}, tooltip=${quoteForDot(node.name)}${look}${node.origin === 'unknown' ? ', style="dashed,filled"' : ''}];`;
  };
  const clusters = new Map<CallNode[] | undefined, string[]>();
  for (const node of shown) addTo(clusters, boundOf(node).cycle, nodeLine(node));
  const nodeLines = [...clusters].flatMap(([cycle, lines], at) =>
    cycle
      ? [
          `subgraph cluster_${at} {`,
          '  label="cycle"; style=dashed; color="#f9a825";',
          ...lines.map((line) => `  ${line}`),
          '}',
        ]
      : lines,
  );

  const edgeLines = (from: CallNode): string[] =>
    calledFunctions(from).flatMap(({ to, isIndirect }) => {
      const isWorst = onPath.get(from) === to;
      if (!ids.has(to) || !(isWorst || draws(from, to))) return [];
      const look = [isWorst && `color="${WORST}", penwidth=2.5, weight=20`, isIndirect && 'style=dashed'].filter(
        Boolean,
      );
      return [`${ids.get(from)} -> ${ids.get(to)}${look.length > 0 ? ` [${look.join(', ')}]` : ''};`];
    });
  const settings = [
    `graph [fontname="Helvetica", ranksep=0.3, nodesep=0.2, labelloc=t, label=${quoteForDot(caption ?? '')}];`,
    'node [shape=box, style=filled, fillcolor=white, fontname="Helvetica", fontsize=11];',
    'edge [color="#78909c"];',
  ];
  yield 'digraph calls {\n';
  for (const line of [...settings, ...nodeLines]) yield `  ${line}\n`;
  for (const from of shown) for (const line of edgeLines(from)) yield `  ${line}\n`;
  yield '}\n';
}

export function renderDot(analysis: Analysis): Iterable<string> {
  return draw(analysis, { shown: analysis.functions, draws: () => true, longestName: Infinity });
}

/** The worst path, and then, one call at a time, the largest frames next to what is shown. */
function mostTelling({ roots, bounds, boundOf, functions }: Analysis): Drawing {
  const [deepest, ...others] = roots.toSorted((a, b) => boundOf(b).max - boundOf(a).max);
  const path = deepest ? worstPath(deepest, bounds).map(({ node }) => node) : [];
  const callers = new Map<CallNode, CallNode | undefined>(
    [...path, ...others.slice(0, 4)].map((node) => [node, undefined]),
  );
  const hasRoom = (from: CallNode): boolean =>
    [...callers.values()].filter((caller) => caller === from).length < CALLEES_EACH;
  while (callers.size < Math.max(PICTURE_FUNCTIONS, path.length + 15)) {
    const outward = [...callers.keys()].filter(hasRoom).flatMap((from) =>
      calledFunctions(from)
        .filter(({ to }) => !callers.has(to))
        .map(({ to }) => ({ from, to })),
    );
    const [next] = outward.sort((a, b) => b.to.local - a.to.local);
    if (!next) break;
    callers.set(next.to, next.from);
  }
  const caption = `${callers.size} of ${functions.length} functions: the worst path (red) and the largest frames beside it. --format dot has all.`;
  return {
    shown: [...callers.keys()],
    caption,
    draws: (from, to) => callers.get(to) === from,
    longestName: LONGEST_NAME,
  };
}

export async function renderSvg(analysis: Analysis): Promise<string[]> {
  const { functions } = analysis;
  const whole = { shown: functions, draws: () => true, longestName: LONGEST_NAME };
  const dot = draw(analysis, functions.length > PICTURE_FUNCTIONS ? mostTelling(analysis) : whole);
  return [await drawSvg([...dot].join(''))];
}
