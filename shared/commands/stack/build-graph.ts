// Joins measured modules into one call graph, resolving names as the linker did. Pure.
import path from 'node:path';
import { PointerTargets } from '../../program/calls/signatures.js';
import { isLtoModule } from '../../program/collect/origin.js';
import type { Signature } from '../../base/llvm/facts.js';
import { type CallGraph, type CallNode, newNode } from './call-graph.js';
import type { MeasuredFunction, MeasuredModule } from './measure.js';
import type { Shipped, ShippedFunction } from './shipped.js';

export interface Surroundings {
  shipped?: Shipped;
  /** Function pointers can come from code that we cannot see. */
  isOpen: boolean;
}

/** Linkers for other processors shorten code as they link it, so its size proves nothing. */
const KEEPS_CODE_SIZE = /^(x86_64|i\d86|arm|thumb|aarch64)/;

function shippedAs(
  shipped: Shipped | undefined,
  name: string,
  { module }: MeasuredModule,
  isLocal: boolean,
): ShippedFunction[] {
  const all = shipped?.functions.get(name) ?? [];
  const own = all.filter(
    ({ file }) => file !== undefined && path.basename(file) === path.basename(module.header.sourceName),
  );
  // A linker also makes hidden functions local, under whichever file came last.
  return isLocal
    ? own
    : all.some(({ file }) => file === undefined)
      ? all.filter(({ file }) => file === undefined)
      : all;
}

class GraphBuilder {
  readonly graph: CallGraph = { nodes: [], entries: new Set(), absent: new Set(), differing: [] };
  private readonly scopes = new Map<MeasuredModule, Map<string, CallNode>>();
  private readonly globals = new Map<string, { node: CallNode; isStrong: boolean }>();
  private readonly bodies: [CallNode, MeasuredFunction, MeasuredModule][] = [];
  private readonly taken = new PointerTargets<CallNode>();
  private readonly pointers = new Map<string, CallNode>();

  constructor(
    modules: MeasuredModule[],
    private readonly surroundings: Surroundings,
  ) {
    const { shipped } = surroundings;
    for (const module of modules) this.define(module);
    const used = new Set([...this.globals.values()].map(({ node }) => node));
    for (const scope of this.scopes.values()) for (const node of scope.values()) used.add(node);
    const bodies = this.bodies.filter(([node]) => used.has(node));
    for (const [node, measured, module] of bodies) this.measure(node, measured, module);

    for (const module of modules) this.takeAddresses(module);
    for (const node of (shipped?.inTables ?? []).map((name) => this.resolve(name)))
      if (!this.taken.has(node)) this.taken.add(node, null);
    for (const [node, measured, module] of bodies) this.connect(node, measured, module);
    for (const name of ['main', ...(shipped?.entry ?? [])]) {
      const node = this.globals.get(name)?.node;
      if (node?.source !== undefined) this.graph.entries.add((this.graph.main = node));
    }
  }

  private define(module: MeasuredModule): void {
    const scope = new Map<string, CallNode>();
    const own = new Map<string, CallNode>();
    const declare = (name: string, node: CallNode, linkage = 'local'): void => {
      const earlier = this.globals.get(name);
      if (linkage === 'local') scope.set(name, node);
      else if (!earlier || (linkage === 'strong' && !earlier.isStrong))
        this.globals.set(name, { node, isStrong: linkage === 'strong' });
    };
    for (const [name, measured] of module.functions) {
      const node = newNode(name, 'compiled', module.module.source);
      own.set(name, node);
      this.bodies.push([node, measured, module]);
      declare(name, node, measured.facts?.linkage);
    }
    for (const [name, { target, linkage }] of module.facts.aliases) {
      const node = own.get(target);
      if (node) declare(name, node, linkage);
    }
    this.scopes.set(module, scope);
  }

  private measure(node: CallNode, measured: MeasuredFunction, module: MeasuredModule): void {
    const { shipped } = this.surroundings;
    const isLocal = (measured.facts?.linkage ?? 'local') === 'local';
    const candidates = shippedAs(shipped, node.symbol, module, isLocal);
    const sameSize = candidates.filter(({ codeBytes }) => codeBytes === measured.codeBytes);
    const frames = (sameSize.length > 0 ? sameSize : candidates).flatMap(({ frame }) => frame ?? []);
    node.local = (frames.length > 0 ? Math.max(...frames) : measured.frame) + measured.beyondFrame;
    if (frames.length > 0) node.origin = 'stack_sizes';
    if (measured.isDynamic) node.doubts.add('dynamic');
    if (shipped && candidates.length === 0) this.graph.absent.add(node);

    const differs = candidates.length > 0 && sameSize.length === 0 && KEEPS_CODE_SIZE.test(module.module.header.triple);
    if (differs || isLtoModule(module.module) || module.module.record?.compiler) {
      node.doubts.add('external');
      this.graph.differing.push(node);
    }
    this.graph.nodes.push(node);
  }

  private resolve(name: string, module?: MeasuredModule): CallNode {
    const known = (module && this.scopes.get(module)?.get(name)) ?? this.globals.get(name)?.node;
    if (known) return known;
    const node = newNode(name, 'unknown');
    const frame = this.surroundings.shipped?.functions.get(name)?.[0]?.frame;
    if (frame !== undefined) Object.assign(node, { local: frame, origin: 'stack_sizes' });
    node.doubts.add('external');
    this.globals.set(name, { node, isStrong: true });
    this.graph.nodes.push(node);
    return node;
  }

  private takeAddresses(module: MeasuredModule): void {
    const { signatures, aliases, addressTaken, handlers } = module.facts;
    const functionIn = (name: string): string => aliases.get(name)?.target ?? name;
    for (const name of addressTaken) {
      if (!signatures.has(functionIn(name))) continue;
      this.taken.add(this.resolve(name, module), signatures.get(functionIn(name)) ?? null);
    }
    for (const name of handlers)
      if (signatures.has(functionIn(name))) this.graph.entries.add(this.resolve(name, module));
  }

  private pointerFor(call: Signature | null): CallNode {
    const key = JSON.stringify(call);
    let node = this.pointers.get(key);
    if (!node) {
      this.pointers.set(key, (node = newNode(key, 'pointer')));
      for (const to of this.taken.of(call)) node.calls.push({ to, isTail: true });
      this.graph.nodes.push(node);
    }
    return node;
  }

  /** The linker's --wrap sends calls of `f` to `__wrap_f`, and those of `__real_f` to `f`. */
  private withWrapping(name: string): string[] {
    const exists = (wanted: string): boolean =>
      this.globals.has(wanted) || this.surroundings.shipped?.functions.has(wanted) === true;
    const real = name.replace(/^__real_/, '');
    if (!exists(`__wrap_${real}`)) return [name];
    return real === name ? [name, `__wrap_${name}`] : [real];
  }

  private connect(node: CallNode, { callees, facts }: MeasuredFunction, module: MeasuredModule): void {
    for (const [name, isTail] of callees) {
      for (const target of this.withWrapping(name)) node.calls.push({ to: this.resolve(target, module), isTail });
    }
    const pointers = new Set(facts?.indirectCalls.map((call) => this.pointerFor(call)));
    for (const to of pointers) node.calls.push({ to, isTail: false });
    const isOpen = [...pointers].some(({ calls }) => calls.length === 0 || this.surroundings.isOpen);
    if (isOpen || facts?.callsUnknown) node.doubts.add('indirect');
  }
}

export function buildGraph(modules: MeasuredModule[], surroundings: Surroundings): CallGraph {
  return new GraphBuilder(modules, surroundings).graph;
}
