// The worst case of every function: its own frame, plus the worst case of its deepest callee. Pure.
//
// Callees are done before their callers. Functions that call each other form a group, which has no worst case unless all
// its calls are tail calls, or the user says how deep the recursion goes.
import type { Progress } from '../../base/system/progress.js';
import { type CallNode, type DoubtKind, type Edge, isFunction } from './nodes.js';
import { components } from './components.js';

export interface Doubt {
  kind: DoubtKind;
  node: CallNode;
}

type DoubtBits = Partial<Record<DoubtKind, bigint>>;

interface Depth {
  max: number;
  /** The call on the worst path. */
  next?: Edge;
}

export interface Bound extends Depth {
  /** Reasons, in this function or below it, why `max` is only a least figure. Only the first hundred of a kind. */
  doubts: Doubt[];
  /** All of them: for each kind, one bit for each function that has it. */
  everyDoubt?: DoubtBits;
  /** Shared by the functions of one recursion. */
  cycle?: CallNode[];
}

/** Every root of a kernel reaches thousands of doubts. Each function's own are always complete. */
const DOUBTS_PER_KIND = 100;

/** Deepens each member by the callees that have a depth so far. Gives whether anything changed. */
function deepen(
  members: CallNode[],
  edgesOf: (node: CallNode) => Edge[],
  depths: Map<CallNode, Depth>,
  outer?: ReadonlyMap<CallNode, Depth>,
): boolean {
  let changed = false;
  for (const node of members) {
    let best = depths.get(node) ?? { max: node.local };
    for (const edge of edgesOf(node)) {
      const below = depths.get(edge.to) ?? outer?.get(edge.to);
      const max = (below?.max ?? -Infinity) + (edge.isTail ? 0 : node.local);
      if (max > best.max || (max === best.max && !best.next && !depths.has(node) && !edge.isTail))
        best = { max, next: edge };
    }
    changed ||= best !== depths.get(node);
    depths.set(node, best);
  }
  return changed;
}

/** A cycle of tail calls is a loop, and does not grow the stack. */
function recurses(group: CallNode[], edgesOf: (node: CallNode) => Edge[]): boolean {
  const members = new Set(group);
  return group.some((node) => edgesOf(node).some(({ to, isTail }) => !isTail && members.has(to)));
}

/** Depths within a recursion, when the calls that close its cycles are left out. Undefined if a cycle remains. */
function depthsOfOneRound(group: CallNode[], outer?: ReadonlyMap<CallNode, Depth>): Map<CallNode, Depth> | undefined {
  const members = new Set(group);
  const inner = ({ calls }: CallNode): Edge[] =>
    calls.filter(({ to }) => members.has(to) && to.recursionDepth === undefined);
  const followed = (node: CallNode): Edge[] => [...inner(node), ...node.calls.filter(({ to }) => !members.has(to))];
  const depths = new Map<CallNode, Depth>();
  for (const part of components(group, inner)) {
    if (recurses(part, inner)) return undefined;
    while (deepen(part, followed, depths, outer));
  }
  return depths;
}

/**
 * If `parse` is said to be active at most 20 times at once, the stack holds at most 20 rounds, each of which leads from
 * `parse` back to it. The last round may call a function outside the recursion instead.
 */
function assumedDepths(group: CallNode[], outer: ReadonlyMap<CallNode, Depth>): Map<CallNode, Depth> | undefined {
  const [rounds, leaving] = [depthsOfOneRound(group), depthsOfOneRound(group, outer)];
  if (!rounds || !leaving) return undefined;
  const [round, leave] = [
    (node: CallNode) => rounds.get(node)?.max ?? 0,
    (node: CallNode) => leaving.get(node)?.max ?? 0,
  ];
  const assumed = group.filter(({ recursionDepth }) => recursionDepth !== undefined);
  const allRounds = assumed.reduce((sum, node) => sum + (node.recursionDepth ?? 0) * round(node), 0);
  const total = allRounds + Math.max(...assumed.map((node) => leave(node) - round(node)));
  const maxOf = (node: CallNode): number => Math.max(leave(node), total + (assumed.includes(node) ? 0 : round(node)));
  return new Map(group.map((node) => [node, { max: maxOf(node), next: leaving.get(node)?.next }]));
}

function gatherDoubts(group: CallNode[], bounds: ReadonlyMap<CallNode, Bound>): Doubt[] {
  const byKind = new Map<DoubtKind, Map<CallNode, Doubt>>();
  const add = (doubt: Doubt): void => {
    const known = byKind.get(doubt.kind) ?? new Map<CallNode, Doubt>();
    if (known.size < DOUBTS_PER_KIND) byKind.set(doubt.kind, known.set(doubt.node, doubt));
  };
  for (const node of group) for (const kind of node.doubts) add({ kind, node });
  for (const below of new Set(group.flatMap(({ calls }) => calls.map(({ to }) => bounds.get(to)?.doubts))))
    below?.forEach(add);
  return [...byKind.values()].flatMap((doubts) => [...doubts.values()]);
}

/** `numbered` says how many bits of each kind have been given out. A doubt that two callees share counts once. */
function gatherBits(
  group: CallNode[],
  bounds: ReadonlyMap<CallNode, Bound>,
  numbered: Map<DoubtKind, bigint>,
): DoubtBits {
  const bits: DoubtBits = {};
  const add = (kind: DoubtKind, more: bigint): void => {
    const known = bits[kind];
    bits[kind] = known === undefined || known === more ? more : known | more;
  };
  for (const kind of group.flatMap(({ doubts }) => [...doubts])) {
    const place = numbered.get(kind) ?? 0n;
    numbered.set(kind, place + 1n);
    add(kind, 1n << place);
  }
  for (const below of new Set(group.flatMap(({ calls }) => calls.map(({ to }) => bounds.get(to)?.everyDoubt))))
    for (const [kind, more] of Object.entries(below ?? {})) add(kind as DoubtKind, more);
  return bits;
}

function countBits(bits: bigint): number {
  let total = 0;
  for (const digits of bits.toString(16).match(/.{1,7}/g) ?? [])
    for (let word = parseInt(digits, 16); word > 0; word &= word - 1) total++;
  return total;
}

/** How many functions, this one or below it, have each kind of doubt. */
export function countDoubts({ doubts, everyDoubt }: Bound): Map<DoubtKind, number> {
  const kinds = new Set(doubts.map(({ kind }) => kind));
  return new Map([...kinds].map((kind) => [kind, countBits(everyDoubt?.[kind] ?? 0n)]));
}

/** Also gives the `recursion` doubt to the functions that have it. Earlier nodes get the longer paths through a recursion. */
export function computeBounds(nodes: readonly CallNode[], onProgress?: Progress): Map<CallNode, Bound> {
  const bounds = new Map<CallNode, Bound>();
  const numbered = new Map<DoubtKind, bigint>();
  const callsOf = ({ calls }: CallNode): Edge[] => calls;
  for (const group of components(nodes, callsOf)) {
    onProgress?.('finding the worst paths');
    const isRecursive = recurses(group, callsOf);
    let depths = isRecursive ? assumedDepths(group, bounds) : undefined;
    if (!depths) {
      depths = new Map();
      while (deepen(group, callsOf, depths, bounds) && !isRecursive && group.length > 1);
      if (isRecursive) for (const node of group.filter(isFunction)) node.doubts.add('recursion');
    }
    const [doubts, everyDoubt] = [gatherDoubts(group, bounds), gatherBits(group, bounds, numbered)];
    for (const [node, depth] of depths)
      bounds.set(node, { ...depth, doubts, everyDoubt, cycle: isRecursive ? group : undefined });
  }
  return bounds;
}

interface Step {
  node: CallNode;
  /** How it was reached. */
  via?: 'tail call' | 'pointer';
}

export function worstPath(root: CallNode, bounds: ReadonlyMap<CallNode, Bound>): Step[] {
  const steps: Step[] = [{ node: root }];
  for (let from = root, edge; (edge = bounds.get(from)?.next); from = edge.to) {
    if (isFunction(edge.to))
      steps.push({ node: edge.to, via: isFunction(from) ? (edge.isTail ? 'tail call' : undefined) : 'pointer' });
  }
  return steps;
}
