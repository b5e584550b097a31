import type { CallNode, Edge } from './nodes.js';

/**
 * Groups of functions that can all reach each other, callees before callers (Tarjan's algorithm).
 * It keeps its own stack, as a chain of calls can be longer than JavaScript's.
 */
export function components(nodes: readonly CallNode[], edgesOf: (node: CallNode) => Edge[]): CallNode[][] {
  interface Visit {
    node: CallNode;
    order: number;
    lowest: number;
    isOpen: boolean;
    edges: Iterator<Edge, undefined>;
    /** How many functions were waiting for their group when this one was entered. */
    waitingBefore: number;
  }
  const groups: CallNode[][] = [];
  const visits = new Map<CallNode, Visit>();
  const [path, waiting]: [Visit[], Visit[]] = [[], []];
  const enter = (node: CallNode): void => {
    const visit = {
      node,
      order: visits.size,
      lowest: visits.size,
      isOpen: true,
      edges: edgesOf(node).values(),
      waitingBefore: waiting.length,
    };
    visits.set(node, visit);
    path.push(visit);
  };

  for (const start of nodes) {
    if (!visits.has(start)) enter(start);
    for (let visit; (visit = path.at(-1));) {
      const callee = visit.edges.next().value?.to;
      const seen = callee && visits.get(callee);
      if (callee && !seen) enter(callee);
      else if (seen?.isOpen) visit.lowest = Math.min(visit.lowest, seen.order);
      if (callee) continue;

      path.pop();
      waiting.push(visit);
      const caller = path.at(-1);
      if (caller) caller.lowest = Math.min(caller.lowest, visit.lowest);
      if (visit.lowest < visit.order) continue;
      const group = waiting.splice(visit.waitingBefore);
      for (const member of group) member.isOpen = false;
      groups.push(group.map(({ node }) => node));
    }
  }
  return groups;
}
