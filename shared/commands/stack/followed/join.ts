// Joins the instructions of all modules into one program, as the link joined their names. Pure.
import type { CallGraph } from '../../../program/calls/graph.js';
import type { Node } from '../../../program/calls/nodes.js';
import { namesInAssembly } from '../../../base/llvm/facts.js';
import { type Body, type Id, type IrValue, Program, type ProgramData } from '../../../base/llvm/program.js';

export interface JoinedProgram {
  program: Program;
  /** The one value that stands for each function and variable. */
  ids: ReadonlyMap<Node, Id>;
}

export interface Border {
  /** Code without bitcode may use this function or variable by its name. */
  isExposed: (node: Node) => boolean;
  /** The global names of that code. Each has replaced any weak definition in the bitcode. */
  prebuilt: ReadonlySet<string>;
}

/** `modules` are in the order of the graph's inputs. */
export function joinModules(modules: readonly ProgramData[], graph: CallGraph, border: Border): JoinedProgram {
  const [values, bodies]: [IrValue[], Body[]] = [[], []];
  const [ids, meanings, inAssembly] = [new Map<Node, Id>(), new Map<Id, Node>(), new Set<Node | undefined>()];
  for (const [at, input] of graph.inputs.entries()) {
    const [start, defined] = [values.length, new Set(input.facts.definitions)];
    const moved = (some: Id[]): Id[] => some.map((id) => start + id);
    for (const value of modules[at]?.values ?? []) {
      const id = values.push({ ...value, operands: moved(value.operands) }) - 1;
      for (const word of value.operation === 'assembly' ? namesInAssembly(value.text) : [])
        inAssembly.add(graph.resolve(input, word));
      const node = value.name ? graph.resolve(input, value.name) : undefined;
      const isHome = node?.definition ? defined.has(node.definition) : node && !ids.has(node);
      const isReplacedAlias = node?.definition && node.symbol !== value.name && border.prebuilt.has(value.name ?? '');
      if (isReplacedAlias) Object.assign(values[id] ?? {}, { operation: 'unknown' });
      else if (node && !isHome) meanings.set(id, node);
      else if (node && node.symbol === value.name) ids.set(node, id);
    }
    for (const { id, parameters, blocks } of modules[at]?.bodies ?? [])
      bodies.push({
        id: start + id,
        parameters: moved(parameters),
        blocks: blocks.map((block) => ({ ...block, instructions: moved(block.instructions) })),
      });
  }

  for (const [id, node] of meanings)
    Object.assign(values[id] ?? {}, { operation: 'alias', operands: [ids.get(node)], marks: [] });
  const bodiless = new Set(meanings.keys());
  for (const [node, id] of ids) {
    const isElsewhere = !node.definition || (node.definition.linkage === 'weak' && border.prebuilt.has(node.symbol));
    const isVisible = isElsewhere || inAssembly.has(node) || border.isExposed(node);
    const marks = values[id]?.marks?.filter((mark) => mark !== 'visible') ?? [];
    Object.assign(values[id] ?? {}, { marks: isVisible ? [...marks, 'visible'] : marks });
    if (isElsewhere) bodiless.add(id);
  }
  // An alias is visible only through what it stands for.
  for (const value of values) if (value.operation === 'alias') value.marks = [];
  const pointerBytes = modules[0]?.pointerBytes ?? 0;
  return { program: new Program({ pointerBytes, values, bodies: bodies.filter(({ id }) => !bodiless.has(id)) }), ids };
}
