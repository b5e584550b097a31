// The questions of `tllvm calls`. Pure.
import type { Place } from '../ir/facts.js';
import type { CallGraph } from './graph.js';
import type { Node } from './nodes.js';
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
  place: Place | null;
}

export interface FoundCall {
  caller: string;
  /** Null for a call through a pointer in the whole graph, which lists its targets apart, or one that nothing fits. */
  callee: string | null;
  /** Through a pointer, whose type the callee fits. */
  indirect: boolean;
  /** In the whole graph, for such a call: an index into `targets`. */
  targets?: number;
  place: Place | null;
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

interface Edge {
  from: Node;
  to?: Node;
  isIndirect: boolean;
  place?: Place;
  pointer?: readonly Node[];
}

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

function shortestPath(starts: Node[], ends: ReadonlySet<Node>, followsPointers: boolean): Edge[] | undefined {
  const cameBy = new Map<Node, Edge | undefined>(starts.map((node) => [node, undefined]));
  const searched = new Set<readonly Node[]>();
  for (const from of cameBy.keys()) {
    for (const { targets, ...call } of from.calls) {
      if (call.isIndirect && (!followsPointers || searched.has(targets))) continue;
      searched.add(targets);
      for (const to of targets) {
        const path = ends.has(to) ? [{ from, to, ...call }] : undefined;
        for (let edge = cameBy.get(from); path && edge; edge = cameBy.get(edge.from))
          path.unshift({ ...edge, to: edge.to ?? to });
        if (path) return path;
        if (!cameBy.has(to)) cameBy.set(to, { from, to, ...call });
      }
    }
  }
  return undefined;
}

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
      edges: shortestPath(starts, ends, false) ?? shortestPath(starts, ends, true),
    };
  }
  if (query.externals) {
    const nodes = functions
      .filter(({ definition }) => definition === undefined)
      .sort((a, b) => (a.name < b.name ? -1 : 1));
    return {
      question: 'externals',
      nodes,
      edges: edgesTo(functions, new Set(nodes)).filter(({ isIndirect }) => !isIndirect),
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
  const numberOf = (pointer: readonly Node[]): number =>
    pointers.get(pointer) ?? pointers.set(pointer, pointers.size).size - 1;
  const calls = new Map<string, FoundCall>();
  for (const { from, to, isIndirect, place = null, pointer } of edges ?? []) {
    const call = {
      caller: from.name,
      callee: to?.name ?? null,
      indirect: isIndirect,
      targets: pointer && numberOf(pointer),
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
