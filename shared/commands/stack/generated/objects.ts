// Puts generated objects side by side, so that the walk can treat them as it treats a linked file. Pure.
//
// No address is filled in. An operand that waits for the linker is rather treated like a word that waits for the
// loader: `relocated` says which function it stands for, and if that is none, nothing is known of it.
import type { CallGraph } from '../../../program/calls/graph.js';
import type { GraphInput, Node } from '../../../program/calls/nodes.js';
import type { SymbolTable } from '../../../program/collect/symbol-table.js';
import type { Module } from '../../../program/collect/unit.js';
import type { Definition } from '../../../base/llvm/facts.js';
import { addTo, groupBy } from '../../../base/system/collections.js';
import type { MachineInstruction } from '../code/instructions.js';
import type { Routine } from '../code/image.js';
import type { Code } from '../code/walked.js';
import { Binding } from '../measured.js';
import type { CompilerFrame } from './frames.js';
import { type InnerBranches, type ListedRelocation, type ListedSection, readListing } from './listing.js';

interface GeneratedUnit {
  module: Module;
  input: GraphInput;
  innerBranches: InnerBranches;
  frames: ReadonlyMap<string, CompilerFrame>;
  /** The optimiser ran first, and may have removed functions of the bitcode. */
  isOptimised: boolean;
  /** Why the function of this name may differ from the shipped one. */
  whyUnlike: (name: string) => string | undefined;
}

/** Labels that assemblers and code generators make within a function. */
const INNER_LABEL = /^(\.|\$|ltmp\d)/;

/** Sections, constants and other names that code generation refers to and never calls. */
const NEVER_CODE =
  /^(\.|\$|[lL](tmp|_|\.|CPI|JTI)|_(cstring|literal\d+|const|data|bss)$|_GLOBAL_OFFSET_TABLE_|_gp_disp|__gnu_local_gp|_TLS_MODULE_BASE_|__stack_(chk_guard|pointer)|__emutls_v|__(memory|table|tls)_base|__indirect_function_table|\d+$)/;

/** Far from the small numbers that code computes with. */
const FIRST_ADDRESS = 0x1234_0000;

type CodeImage = Code['image'];

export class GeneratedImage implements CodeImage {
  readonly routines = new Map<number, Routine>();
  readonly relocated = new Map<number, number | string>();
  readonly imports = new Map<string, boolean>();
  readonly exports = new Set<string>();
  readonly variables = [];
  entry = NaN;
  readonly instructions = new Map<number, MachineInstruction>();
  readonly binding = new Binding();
  readonly units = new Map<Routine, GeneratedUnit>();
  /** The functions that each routine's relocations name. */
  readonly named = new Map<Routine | undefined, (number | string)[]>();
  private readonly words = new Map<number, number | undefined>();
  private readonly owners = new Map<number, Routine>();
  private readonly thumb = new Set<Routine>();
  /** The definitions that are in the program. One that lost to another of its name is not. */
  private readonly nodes: Map<Definition | undefined, Node>;
  private end = FIRST_ADDRESS;

  constructor(
    private readonly bitcode: CallGraph,
    private readonly symbols: SymbolTable,
    private readonly word: number,
  ) {
    this.nodes = new Map(bitcode.nodes.flatMap((node) => (node.definition ? [[node.definition, node]] : [])));
    for (const { isFunction, definition, symbol } of bitcode.nodes)
      if (isFunction && !definition) this.imports.set(symbol, true);
  }

  add(unit: GeneratedUnit, listing: string[]): void {
    const sections = readListing(listing, this.end, 8 * this.word, unit.innerBranches);
    this.end = sections.at(-1)?.end ?? this.end;
    // Mach-O puts an underscore before each name, and ELF code may call `f` as `f$local`.
    const decoration = /\bm:[ox]/.test(unit.module.header.dataLayout) ? /^_/ : /\$local$/;
    for (const { labels, relocations } of sections) {
      for (const label of labels) label[0] = label[0].replace(decoration, '');
      for (const relocation of relocations) relocation.name = relocation.name.replace(decoration, '');
    }
    const definitions = new Map(unit.input.facts.definitions.map((definition) => [definition.name, definition]));
    for (const section of sections) this.addSection(unit, section, definitions);

    // An old llvm-objdump shows one label for each address, and a private function has none.
    for (const definition of definitions.values()) {
      const node = definition.kind === 'function' && this.nodes.get(definition);
      const isGone = unit.isOptimised && !unit.frames.has(definition.name);
      if (node && !isGone && this.binding.routinesOf(node).length === 0)
        this.addRoutine(unit, { address: (this.end += 4), end: this.end, names: [] }, definition.name, node);
    }
    this.end += 4;
    const labels = new Map(sections.flatMap((section) => section.labels));
    const sectionsByName = groupBy(sections, ({ name }) => name);
    const ownGoalOf = ({ name, offset }: ListedRelocation): number | undefined => {
      const [section, namesake] = sectionsByName.get(name) ?? [];
      if (section) return offset === undefined || namesake ? undefined : section.start + offset;
      return INNER_LABEL.test(name) || this.isGlobal(unit, name, definitions.get(name)) ? undefined : labels.get(name);
    };
    for (const relocation of sections.flatMap(({ relocations }) => relocations))
      this.relocate(unit, relocation, ownGoalOf(relocation));
  }

  private isGlobal({ module }: GeneratedUnit, name: string, definition?: Definition): boolean {
    const linkage = definition?.linkage ?? this.symbols.assembly.get(module)?.definitions.get(name);
    return linkage !== undefined && linkage !== 'local';
  }

  /** Each function reaches from its label to the next one's. */
  private addSection(unit: GeneratedUnit, section: ListedSection, definitions: Map<string, Definition>): void {
    const found: Routine[] = [];
    let hasAssembly = false;
    for (const [name, address] of section.labels) {
      const named = definitions.get(name);
      const definition = named?.kind === 'alias' ? definitions.get(named.target) : named;
      const body = definition?.kind === 'function' ? definition : undefined;
      // The label of an ifunc is on its resolver, which is not what a call of it runs.
      if (named?.kind === 'ifunc') continue;
      // Inline assembly can have labels of any name.
      if (!body && !unit.frames.has(name) && (hasAssembly || INNER_LABEL.test(name))) continue;
      let routine = found.at(-1);
      if (routine?.address !== address) {
        if (routine) routine.end = address;
        found.push((routine = { address, end: section.end, names: [] }));
      }
      if (body) hasAssembly = body.assembly !== '';
      const node = body && this.nodes.get(body);
      if (node || !body) this.addRoutine(unit, routine, name, node);
    }
    let next = 0;
    for (const instruction of section.instructions) {
      const { address, mnemonic } = instruction;
      while (address >= (found[next]?.address ?? Infinity)) next++;
      const routine = found[next - 1];
      this.instructions.set(address, instruction);
      if (routine) this.owners.set(address, routine);
      if (routine && (instruction.next - address === 2 || mnemonic.endsWith('.w'))) this.thumb.add(routine);
    }
    for (const [address, value] of section.words) this.words.set(address, value);
  }

  /** Only the definition that won a name has it as a global one, so a call by that name finds the winner. */
  private addRoutine(unit: GeneratedUnit, routine: Routine, label: string, node: Node | undefined): void {
    if (node && this.binding.bodiesOf(routine).includes(node)) return;
    for (const name of node ? [node.symbol, ...(node.aliases ?? [])] : [label]) {
      const hasWon = node ? this.bitcode.winners.get(name) === node : this.symbols.definers.get(name) === unit.module;
      routine.names.push({ name, binding: hasWon ? 'global' : 'local' });
    }
    if (node) this.binding.add(routine, node);
    routine.frame ??= unit.frames.get(node?.symbol ?? label)?.bytes;
    this.routines.set(routine.address, routine);
    this.units.set(routine, unit);
  }

  /** `own` is the address of the relocation's goal, if that is code which no other object can replace. */
  private relocate({ input }: GeneratedUnit, { owner, name, offset }: ListedRelocation, own?: number): void {
    const isData = NEVER_CODE.test(name) || this.bitcode.resolve(input, name)?.isFunction === false;
    const goal = own ?? (isData ? undefined : name);
    if (typeof goal === 'string') this.imports.set(goal, true);
    if (goal !== undefined) {
      this.relocated.set(owner, goal);
      addTo(this.named, this.owners.get(owner), goal);
    }
    const instruction = this.instructions.get(owner);
    if (instruction) instruction.isRelocated = true;
    else this.words.set(owner, own);
    if (!instruction || offset === undefined) return;
    instruction.target = own ?? 0;
    instruction.imported = own === undefined ? name : undefined;
  }

  /** The address of the function that a unit calls by this name, if that is one of its statics. */
  staticOf({ input }: GeneratedUnit, name: string): number | undefined {
    const node = this.bitcode.resolve(input, name);
    return node && node !== this.bitcode.winners.get(name) ? this.binding.routinesOf(node)[0]?.address : undefined;
  }

  codeAddress(address: number): number {
    return address;
  }

  /** A function in Thumb that reads `pc` has an instruction of two bytes, or one that is marked as wide. */
  isThumb(address: number): boolean {
    return this.thumb.has(this.owners.get(address) as Routine);
  }

  around(address: number): Routine | undefined {
    return this.owners.get(address);
  }

  read(address: number, size: number): number | 'variable' | 'foreign' {
    if (address < FIRST_ADDRESS || address >= this.end) return 'foreign';
    return (size === 4 ? this.words.get(address) : undefined) ?? 'variable';
  }
}
