// The graph that bounds are computed on: functions with the sizes of their frames, and the calls between them.
import type { Named } from '../../program/calls/nodes.js';
import { reachedFrom } from '../../base/system/collections.js';

export type DoubtKind = 'recursion' | 'dynamic' | 'external' | 'indirect';

export interface Edge {
  to: CallNode;
  /** The caller's frame is gone by the time the callee runs. */
  isTail: boolean;
}

export interface CallNode extends Named {
  /** Absent for a function of another file. */
  address?: number;
  /** Bytes of stack that the function itself uses. */
  local: number;
  /** Where `local` comes from. A `pointer` node is no function: it joins the indirect calls of one type to their targets. */
  origin: 'stack_sizes' | 'disassembly' | 'compiled' | 'assumed' | 'unknown' | 'pointer';
  doubts: Set<DoubtKind>;
  calls: Edge[];
  /** The most activations that it has at once, if the user says. */
  recursionDepth?: number;
  /** For an interrupt handler, if the user says. One function may handle several interrupts. */
  priorities?: number[];
}

export interface StackGraph {
  nodes: CallNode[];
  /** The entry point and handlers. Uncalled functions are roots too. */
  entries: Set<CallNode>;
  /** Where the program starts. */
  main?: CallNode;
  /** Functions that the linker removed. */
  absent: Set<CallNode>;
  /** Functions whose shipped code may not be what was measured, by the reason. */
  unlike: Map<string, CallNode[]>;
}

export function newNode(symbol: string, origin: CallNode['origin'], source?: string): CallNode {
  return { symbol, name: symbol, source, local: 0, origin, doubts: new Set(), calls: [] };
}

export function isFunction({ origin }: CallNode): boolean {
  return origin !== 'pointer';
}

/** The functions that a function calls by name, and the others that are behind its pointers. */
export function calleesOf({ calls }: CallNode): { direct: CallNode[]; indirect: CallNode[] } {
  const direct = calls.map(({ to }) => to).filter(isFunction);
  const indirect = new Set<CallNode>();
  for (const { to } of calls) if (!isFunction(to)) for (const edge of to.calls) indirect.add(edge.to);
  for (const callee of direct) indirect.delete(callee);
  return { direct, indirect: [...indirect] };
}

/** The roots and what they call, without going into `known`. */
export function reachable(roots: readonly CallNode[], known?: ReadonlySet<CallNode>): Set<CallNode> {
  return reachedFrom(roots, ({ calls }) => calls.map(({ to }) => to).filter((to) => !known?.has(to)));
}
