// Puts a program's frames and calls into the graph that bounds are computed on. Pure.
//
// This is no second call graph. Direct calls are read off the measured code, and all that needs names or types to be
// resolved is asked of the bitcode's call graph in program/calls.
import { calledByName } from '../../program/calls/graph.js';
import { addTo } from '../../base/system/collections.js';
import type { Progress } from '../../base/system/progress.js';
import type { Routine } from './code/image.js';
import type { Walked } from './code/walked.js';
import { STARTS_TASK } from './conventions.js';
import { isAmong, mentionedBy } from './held.js';
import type { MeasuredCode } from './measured.js';
import { type CallNode, type StackGraph, newNode } from './nodes.js';
import type { Callee, Pointers } from './pointers.js';
import { separateNestedWrites } from './rust.js';

interface Surroundings {
  /** Function pointers can come from another file. */
  isOpen: boolean;
  /** No system starts the program, so its entry point is a root even if that has no bitcode. */
  isBareMetal: boolean;
  /** The names that the loader looks up when they are first called. */
  boundLate: ReadonlySet<string>;
  /** If only a part was measured: the other functions, which get nodes only so that names mean what they do in the whole. */
  unmeasured?: Callee[];
}

/** glibc's name for what the first call through the PLT runs. It saves all vector registers on the stack. */
const RESOLVER = '_dl_runtime_resolve';

class GraphBuilder {
  readonly graph: StackGraph = { nodes: [], entries: new Set(), absent: new Set(), unlike: new Map() };
  private readonly code: MeasuredCode;
  private readonly nodes = new Map<Callee, CallNode>();
  private readonly pointerNodes = new Map<Callee[], CallNode>();

  constructor(
    private readonly pointers: Pointers,
    private readonly surroundings: Surroundings,
    onProgress?: Progress,
  ) {
    const code = (this.code = pointers.code);
    let done = 0;
    for (const [routine, found] of code.walked) {
      onProgress?.('joining calls', done++, code.walked.size);
      this.connect(routine, found);
    }
    for (const callee of surroundings.unmeasured ?? []) this.nodeOf(callee);
    this.graph.nodes.push(
      ...separateNestedWrites(this.nodes, code.binding, ({ source = '' }) => !code.regrouped.has(source)),
    );
    this.findEntries();
  }

  private findEntries(): void {
    const { pointers, graph } = this;
    const { image, binding, inData } = this.code;
    const entry = image.routines.get(image.entry);
    const isOurs = entry && (this.surroundings.isBareMetal || binding.bodiesOf(entry).length > 0);
    const starts = [pointers.routineAt('main'), isOurs ? entry : undefined].flatMap((routine) => routine ?? []);
    const tasks = pointers.givenTo((symbol) => STARTS_TASK.test(symbol));
    for (const routine of [
      ...pointers.heldBy(pointers.vectorTables),
      ...starts,
      ...pointers.bitcode.constructors.flatMap((node) => binding.routinesOf(node)),
      ...inData.vectors,
      ...tasks.flatMap((node) => binding.routinesOf(node)),
    ])
      graph.entries.add(this.nodeOf(routine));
    graph.main = starts.map((routine) => this.nodeOf(routine)).at(-1);
  }

  private nodeOf(callee: Callee): CallNode {
    let node = this.nodes.get(callee);
    if (!node) {
      node = typeof callee === 'string' ? newNode(callee, 'unknown') : this.describe(callee);
      if (node.origin === 'unknown') node.doubts.add('external');
      this.nodes.set(callee, node);
      this.graph.nodes.push(node);
    }
    return node;
  }

  private describe(routine: Routine): CallNode {
    const { binding, walked, generated, returnAddress } = this.code;
    const [body] = binding.bodiesOf(routine);
    const names = routine.names.map(({ name }) => name);
    const node = newNode(names.find((name) => name === body?.symbol) ?? names[0] ?? '', 'unknown', body?.source);
    const found = walked.get(routine);
    node.address = routine.address;
    node.aliases = [...names, ...(body?.aliases ?? [])];
    if (!found) return node;
    node.origin = generated ? 'compiled' : routine.frame === undefined ? 'disassembly' : 'stack_sizes';
    node.local = Math.max(found.depth, routine.frame ?? 0) + returnAddress;
    if (found.isDynamic) node.doubts.add('dynamic');
    if (generated?.isDropped(routine)) this.graph.absent.add(node);
    const reason = generated?.whyUnlike(routine);
    if (reason !== undefined) {
      node.doubts.add('external');
      addTo(this.graph.unlike, reason, node);
    }
    return node;
  }

  private pointerTo(targets: Callee[]): CallNode {
    let node = this.pointerNodes.get(targets);
    if (!node) {
      this.pointerNodes.set(targets, (node = newNode(`pointer ${this.pointerNodes.size}`, 'pointer')));
      node.calls = [...new Set(targets)].map((target) => ({ to: this.nodeOf(target), isTail: true }));
      this.graph.nodes.push(node);
    }
    return node;
  }

  /** Code may put a function's address in a register and call that, where its bitcode calls the function by name. */
  private calledThroughRegisters(routine: Routine, found: Walked): (number | string)[] {
    const { pointers } = this;
    const bodies = this.code.binding.bodiesOf(routine);
    if (bodies.length === 0 || !(found.callsPointer || found.jumpsToPointer)) return [];
    const named = new Set(pointers.calleesOf(bodies.flatMap(calledByName)));
    const mentioned = mentionedBy(bodies);
    // The code generator adds calls of its own, such as those of `memcpy`. Any other address is a pointer's value.
    const isAdded = (callee: Callee): boolean =>
      typeof callee === 'string'
        ? !mentioned.has(callee) && this.code.image.imports.get(callee) === true
        : !isAmong(callee, mentioned) && !pointers.isTakenInBitcode(callee);
    return [...found.loaded].filter((goal) => {
      const callee = pointers.routineAt(goal) ?? String(goal);
      return named.has(callee) || isAdded(callee);
    });
  }

  private connect(routine: Routine, found: Walked): void {
    const { pointers } = this;
    const node = this.nodeOf(routine);
    const callees = new Map(found.callees);
    for (const goal of this.calledThroughRegisters(routine, found)) callees.set(goal, false);
    for (const [goal, isTail] of callees) {
      const callee = pointers.routineAt(goal);
      node.calls.push({ to: this.nodeOf(callee ?? String(goal)), isTail });
      // A function of another file is a doubt already.
      if (callee && typeof goal === 'string' && this.surroundings.boundLate.has(goal))
        node.calls.push({ to: this.nodeOf(RESOLVER), isTail });
    }

    const { lists, isFixed } = pointers.targetsOf(routine, found);
    for (const targets of lists) node.calls.push({ to: this.pointerTo(targets), isTail: false });
    const isUnexplained =
      found.callsPointer && lists.length === 0 && [...found.loaded].every((goal) => !callees.has(goal));
    const isIncomplete = (targets: Callee[]): boolean =>
      targets !== pointers.nothing &&
      (targets !== pointers.constructors || this.code.generated !== undefined) &&
      (this.surroundings.isOpen || targets.length === 0);
    if (found.isForeign || isFixed || isUnexplained || lists.some(isIncomplete)) node.doubts.add('indirect');
  }
}

export function buildStackGraph(pointers: Pointers, surroundings: Surroundings, onProgress?: Progress): StackGraph {
  return new GraphBuilder(pointers, surroundings, onProgress).graph;
}
