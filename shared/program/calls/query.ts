// The questions of `tllvm calls`. Pure.
import { cached } from '../../base/system/collections.js';
import type { SourceLine } from '../../base/llvm/facts.js';
import type { CallGraph } from './graph.js';
import type { Call, Node } from './nodes.js';
import { functionsChosen } from './names.js';

export interface CallsQuery {
  /** The functions that call this one. */
  callers?: string;
  /** The functions that this one calls. */
  callees?: string;
  /** A shortest chain of calls from the first function to the second. */
  path?: [from: string, to: string];
  /** The functions that are called and have no bitcode. */
  externals?: boolean;
}

export interface CalledFunction {
  name: string;
  symbol: string;
  /** Null for a function without bitcode. */
  source: string | null;
  /** Null without debug information. */
  place: SourceLine | null;
}

export interface FoundCall {
  caller: string;
  /** Null for a call through a pointer in the whole graph, which lists its targets apart, or one that nothing fits. */
  callee: string | null;
  /** Through a pointer, whose type the callee fits. */
  indirect: boolean;
  /** The caller hands the callee to code without bitcode, which can call it. */
  callback: boolean;
  /** In the whole graph, for such a call: an index into `targets`. */
  targets?: number;
  place: SourceLine | null;
}

export interface CallsReport {
  input: string;
  question: 'graph' | keyof CallsQuery;
  /** False only if there is no such path. */
  found: boolean;
  functions: CalledFunction[];
  calls: FoundCall[];
  /** In the whole graph: for each type of pointer that is called, the functions that fit. */
  targets?: string[][];
}

interface Edge extends Pick<Call, 'isIndirect' | 'isCallback' | 'place'> {
  from: Node;
  to?: Node;
  pointer?: readonly Node[];
}

const isDirect = ({ isIndirect, isCallback }: Call | Edge): boolean => !isIndirect && !isCallback;

function edgesFrom(from: Node): Edge[] {
  return from.calls.flatMap(({ targets, ...call }) =>
    targets.length > 0 ? targets.map((to) => ({ from, to, ...call })) : [{ from, ...call }],
  );
}

/** Calls of one type share their list of targets, which is so searched once. */
function edgesTo(functions: Node[], wanted: ReadonlySet<Node>): Edge[] {
  const hits = new Map<readonly Node[], Node[]>();
  return functions.flatMap((from) =>
    from.calls.flatMap(({ targets, ...call }) => {
      const found = hits.get(targets) ?? targets.filter((to) => wanted.has(to));
      if (call.isIndirect) hits.set(targets, found);
      return found.map((to) => ({ from, to, ...call }));
    }),
  );
}

/** A chain of calls, by its last. */
interface Chain {
  last: Edge & { to: Node };
  before?: Chain;
}

/** Of the chains with the fewest calls through pointers, which are guesses, gives a shortest. */
function bestPath(starts: Node[], ends: ReadonlySet<Node>, follows: (call: Call) => boolean): Edge[] | undefined {
  const reached = new Set(starts);
  const searched = new Set<readonly Node[]>();
  // Both are indexed by length. The chains of `later` have one guess more than those of `now`.
  let [now, later]: [(Chain[] | undefined)[], (Chain[] | undefined)[]] = [[], []];
  const extend = (from: Node, length: number, before?: Chain): void => {
    for (const call of from.calls) {
      if (!follows(call) || searched.has(call.targets)) continue;
      searched.add(call.targets);
      const chains = ((call.isIndirect ? later : now)[length] ??= []);
      for (const to of call.targets) chains.push({ last: { from, to, ...call }, before });
    }
  };
  for (const start of starts) extend(start, 0);
  for (; now.length + later.length > 0; [now, later] = [later, []]) {
    for (const [length, chains = []] of now.entries()) {
      for (const chain of chains) {
        const { to } = chain.last;
        if (ends.has(to)) return edgesOf(chain);
        if (!reached.has(to)) extend(to, length + 1, chain);
        reached.add(to);
      }
    }
  }
  return undefined;
}

const edgesOf = ({ last, before }: Chain): Edge[] => [...(before ? edgesOf(before) : []), last];

function answer(
  functions: Node[],
  query: CallsQuery,
  input: string,
): { question: CallsReport['question']; nodes: Node[]; edges?: Edge[] } {
  const named = (name: string): Node[] => functionsChosen(functions, [name], input);
  if (query.callers !== undefined)
    return {
      question: 'callers',
      nodes: named(query.callers),
      edges: edgesTo(functions, new Set(named(query.callers))),
    };
  if (query.callees !== undefined)
    return { question: 'callees', nodes: named(query.callees), edges: named(query.callees).flatMap(edgesFrom) };
  if (query.path) {
    const [starts, ends] = [named(query.path[0]), new Set(named(query.path[1]))];
    // A chain of direct calls is certain, so it is preferred however long it is.
    return {
      question: 'path',
      nodes: [],
      edges: bestPath(starts, ends, isDirect) ?? bestPath(starts, ends, () => true),
    };
  }
  if (query.externals) {
    const nodes = functions
      .filter(({ definition }) => definition === undefined)
      .sort((a, b) => (a.name < b.name ? -1 : 1));
    return {
      question: 'externals',
      nodes,
      edges: edgesTo(functions, new Set(nodes)).filter(isDirect),
    };
  }
  const edges = functions.flatMap((from) =>
    from.calls.map(({ targets, ...call }): Edge => ({
      from,
      ...call,
      ...(call.isIndirect ? { pointer: targets } : { to: targets[0] }),
    })),
  );
  return { question: 'graph', nodes: functions, edges };
}

export function queryCalls({ nodes: all }: CallGraph, query: CallsQuery, input: string): CallsReport {
  const { question, nodes, edges } = answer(
    all.filter(({ isFunction }) => isFunction),
    query,
    input,
  );
  const pointers = new Map<readonly Node[], number>();
  const calls = new Map<string, FoundCall>();
  for (const { from, to, isIndirect, isCallback = false, place = null, pointer } of edges ?? []) {
    const call = {
      caller: from.name,
      callee: to?.name ?? null,
      indirect: isIndirect,
      callback: isCallback,
      targets: pointer && cached(pointers, pointer, () => pointers.size),
      place,
    };
    calls.set(JSON.stringify(call), call);
  }
  const shown = new Set([...nodes, ...(edges ?? []).flatMap(({ from, to }) => (to ? [from, to] : [from]))]);
  return {
    ...{ input, question, found: edges !== undefined },
    functions: Array.from(shown, ({ name, symbol, source = null, definition }) => ({
      name,
      symbol,
      source,
      place: (definition?.kind === 'function' && definition.place) || null,
    })),
    calls: [...calls.values()],
    targets:
      question === 'graph' ? Array.from(pointers.keys(), (targets) => targets.map(({ name }) => name)) : undefined,
  };
}
