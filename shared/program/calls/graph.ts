// The call graph of a whole program, from the bitcode of its modules. `calls` and `stack` share it. Pure.
//
// A module only has names. Take these two:
//
//     a.c:  static int parse(int n) {...}   int (*hook)(int) = parse;
//     b.c:  extern int (*hook)(int);        int main(void) { log_start(); return hook(1); }
//
// `log_start` means whichever definition won the link, or code without bitcode. `parse` means something only within a.c.
// And `hook(1)` names no function at all. It may reach every function whose address is taken and whose type fits, which
// here is `parse`. So each function and variable becomes a node, with what it calls and what else it mentions.
//
// - load.ts has LLVM read the facts of each module, and this file resolves their names.
// - pointer-calls.ts gives targets to the calls through pointers. It narrows them by type (signatures.ts), by their place
//   in a vtable (slots.ts, virtual-slots.ts), and by where addresses flow (flows.ts).
// - names.ts makes readable names, and finds a function by the name that a user gives.
// - calls.ts is `tllvm calls`, with callbacks.ts, query.ts and render.ts. callers.ts loads only part of the graph.
// - slice.ts is `get-bc --entry`, with debug-information.ts. It needs only what names what, and no graph.
//
// Specification: "Linkage Types" and the `call` instruction, in llvm/docs/LangRef.rst.
import { type Definition, MEMORY_INTRINSIC, type Signature, namesInAssembly } from '../../base/llvm/facts.js';
import { Winners } from '../collect/winners.js';
import { Flows } from './flows.js';
import type { GraphInput, Node } from './nodes.js';
import { type PointerCall, resolvePointerCalls } from './pointer-calls.js';
import { isRustCode } from '../../base/rust/symbols.js';
import { PointerTargets } from './signatures.js';
import { Slots } from './slots.js';
import { VirtualSlots } from './virtual-slots.js';

export interface CallGraph {
  inputs: readonly GraphInput[];
  nodes: Node[];
  /** What each global name means. */
  winners: ReadonlyMap<string, Node>;
  constructors: Node[];
  pointers: PointerTargets<Node>;
  vtables: VirtualSlots;
  flows: Flows;
  /** The functions and variables from which a pointer can get to a call. */
  called: Set<Node>;
  signatureOf(node: Node): Signature | undefined;
  /** What a name means inside one of the modules. */
  resolve(input: GraphInput, name: string): Node | undefined;
}

export const calledByName = ({ calls }: Node): Node[] =>
  calls.flatMap(({ isIndirect, targets }) => (isIndirect ? [] : targets));

const UNWINDER = /^_Unwind_(SjLj_)?RaiseException$/;

type Body = [node: Node, input: GraphInput, definition: Definition];

/** `onStep` is called often, so that a bar can move. */
export function buildCallGraph(inputs: readonly GraphInput[], onStep?: () => void): CallGraph {
  const nodes: Node[] = [];
  const newNode = (symbol: string, isFunction: boolean, more?: Partial<Node>): Node => ({
    symbol,
    name: symbol,
    isFunction,
    calls: [],
    mentions: [],
    ...more,
  });
  const winners = new Winners<Node>();
  const scopes = new Map<GraphInput, Map<string, Node>>();
  const owners = new Map<Node, GraphInput>();

  for (const input of inputs) {
    onStep?.();
    const [scope, own] = [new Map<string, Node>(), new Map<string, Node>()];
    const byName = new Map(input.facts.definitions.map((definition) => [definition.name, definition]));
    for (const definition of input.facts.definitions.filter(({ kind }) => kind !== 'alias'))
      own.set(
        definition.name,
        newNode(definition.name, definition.kind !== 'variable', { source: input.source, definition }),
      );
    for (const definition of input.facts.definitions) {
      let body = definition;
      for (let steps = 0; body.kind === 'alias' && steps < byName.size; steps++) body = byName.get(body.target) ?? body;
      const [node, { name, linkage }] = [own.get(body.name), definition];
      if (!node) continue;
      owners.set(node, input);
      if (name !== node.symbol) (node.aliases ??= []).push(name);
      if (linkage === 'local') scope.set(name, node);
      else winners.offer(name, node, linkage === 'strong');
    }
    scopes.set(input, scope);
  }
  // A definition that lost, and that no alias keeps, is not in the program.
  const live = new Set([...winners.values(), ...[...scopes.values()].flatMap((scope) => [...scope.values()])]);
  for (const node of owners.keys()) if (live.has(node)) nodes.push(node);

  const resolve = (input: GraphInput, name: string): Node | undefined =>
    scopes.get(input)?.get(name) ?? winners.get(name);
  const signatures = new Map(inputs.map((input) => [input, new Map(input.facts.signatures)]));
  const known = (input: GraphInput, name: string, isCalled = false): Node => {
    const found = resolve(input, name);
    if (found) return found;
    const node = newNode(name, isCalled || signatures.get(input)?.has(name) === true);
    winners.set(name, node);
    nodes.push(node);
    return node;
  };

  const pointers = new PointerTargets<Node>();
  const slots = new Slots();
  const vtables = new VirtualSlots();
  const throughPointers: [GraphInput, Pick<PointerCall, 'call' | 'facts'>][] = [];
  const bodies = [...owners].flatMap(([node, input]): Body[] =>
    live.has(node) && node.definition ? [[node, input, node.definition]] : [],
  );
  // The compiler may use such a body in place of the definition, so what it does counts for that name too.
  for (const input of inputs)
    for (const body of input.facts.inlineBodies) bodies.push([known(input, body.name, true), input, body]);
  const signatureIn = (input: GraphInput, name: string): Signature | null => signatures.get(input)?.get(name) ?? null;
  for (const [node, input, definition] of bodies) {
    onStep?.();
    const variable = definition.kind === 'variable' ? definition : undefined;
    for (const name of 'mentions' in definition ? definition.mentions : [definition.target]) {
      const target = known(input, name);
      const placesIn = <Slot>(table: [Slot, string][] = []): Slot[] =>
        table.flatMap(([place, entry]) => (entry === name ? [place] : []));
      node.mentions.push(target);
      slots.add(target, node, placesIn(variable?.slots));
      vtables.add(target, placesIn(variable?.virtualSlots));
      // A vtable declares a method with no parameters at all if one of their types is incomplete there.
      const owner = variable?.virtualSlots && owners.get(target);
      if (target.isFunction && definition.kind !== 'ifunc') pointers.add(target, signatureIn(owner ?? input, name));
    }
  }
  const personalities = new Set<Node>();
  for (const [node, input, definition] of bodies) {
    if (definition.kind !== 'function' || definition.personality === undefined) continue;
    const personality = known(input, definition.personality, true);
    node.mentions.push(personality);
    if (!pointers.has(personality)) personalities.add(personality);
  }
  for (const personality of personalities) pointers.add(personality, null);
  for (const [node, input, definition] of bodies) {
    onStep?.();
    // An ifunc goes on to whichever function its resolver chose.
    if (definition.kind === 'ifunc')
      node.calls = [
        {
          targets: node.mentions.flatMap(({ mentions }) => mentions.filter(({ isFunction }) => isFunction)),
          isIndirect: true,
        },
      ];
    if (definition.kind !== 'function') continue;
    for (const { callee, place, formatters: names } of definition.calls) {
      const name = callee.startsWith('llvm.') ? MEMORY_INTRINSIC.exec(callee)?.[1] : callee;
      const formatters = names?.map((one) => known(input, one));
      if (name !== undefined)
        node.calls.push({ targets: [known(input, name, true)], isIndirect: false, place, formatters });
    }
    // The pointer calls of a body for inlining would be counted twice, and `stack` compares their number with the code's.
    if (node.definition && node.definition !== definition) continue;
    const parameters = signatureIn(input, node.symbol)?.parameters ?? [];
    const wordBytes = Number(parameters.at(-1)?.slice(1)) / 8;
    for (const facts of definition.indirectCalls) {
      const { holders, label } = facts;
      const globals = holders.flatMap(({ kind, owner }) =>
        kind === 'global' && typeof owner === 'string' ? owner : [],
      );
      const isFromLast =
        holders.length === 1 && holders[0]?.kind === 'parameter' && holders[0].index === parameters.length - 1;
      const call = {
        targets: [],
        isIndirect: true,
        place: facts.place,
        readsLastArray: isFromLast && label?.kind === 'slot' && label.offset === wordBytes,
        reads: globals.length === holders.length ? globals.map((name) => known(input, name)) : undefined,
      };
      node.calls.push(call);
      throughPointers.push([input, { call, facts }]);
    }
    for (const word of new Set(namesInAssembly(definition.assembly))) {
      const named = resolve(input, word);
      if (named) node.mentions.push(named);
    }
  }
  const constructors = inputs.flatMap((input) =>
    input.facts.constructors.flatMap((name) => resolve(input, name) ?? []),
  );
  const flows = new Flows(inputs, resolve, onStep);
  const calls = throughPointers.map(([input, one]) => ({
    ...one,
    holders: flows.cellsIn(input, one.facts.holders),
    exactHolders: flows.cellsIn(input, one.facts.exactHolders),
  }));
  for (const [node, input, definition] of bodies) {
    for (const handover of definition.kind === 'function' ? definition.handovers : []) {
      if (resolve(input, handover.to)?.definition) continue;
      const holders = flows.cellsIn(input, handover.holders);
      (node.handovers ??= []).push({ ...handover, holders });
    }
  }
  const hasUnseenVtables = nodes.some(({ definition, symbol }) => !definition && isRustCode(symbol));
  const hasOwnUnwinder = nodes.some(({ definition, symbol }) => definition && UNWINDER.test(symbol));
  const onlyForUnwinder = hasOwnUnwinder ? new Set<Node>() : personalities;
  const called = resolvePointerCalls(calls, { pointers, slots, vtables, onlyForUnwinder, hasUnseenVtables }, flows);
  const declared = new Map(
    inputs.flatMap((input) => input.facts.signatures.map(([name, signature]) => [resolve(input, name), signature])),
  );
  return {
    inputs,
    nodes,
    winners,
    constructors: [...new Set(constructors)],
    pointers,
    vtables,
    flows,
    called,
    signatureOf: (node) => declared.get(node),
    resolve,
  };
}
