// Measures only what some functions reach, so that the cost does not grow with the rest of a large program.
//
// The walk starts with no instructions and no bitcode. Each module is only an outline, made from its list of names.
// Whatever code the walk asks for is listed, the modules of the functions that it comes to are read, and it starts again,
// until it lacks nothing. A call through a pointer ends the attempt, since any part of the program may set that pointer.
import { isDeepStrictEqual } from 'node:util';
import { type CallGraph, buildCallGraph } from '../../../program/calls/graph.js';
import { outlineOf, readFactsOf, redirectionsOf } from '../../../program/calls/load.js';
import type { GraphInput } from '../../../program/calls/nodes.js';
import { type Module, nameOfModule } from '../../../program/collect/unit.js';
import { readModule } from '../../../base/formats/bitcode.js';
import { groupBy } from '../../../base/system/collections.js';
import { listSome } from '../../../base/system/wording.js';
import type { Routine } from '../code/image.js';
import type { InstructionSet } from '../code/instruction-set.js';
import { walkAll } from '../code/walk-all.js';
import type { Walked } from '../code/walked.js';
import type { MeasuredCode } from '../measured.js';
import { bindByName } from './bind.js';
import { CodeOnDemand, type LinkedFile } from './listed-code.js';
import { unmeasuredCode } from './measure.js';

/** A cold part shares the walk of its function, and makes no sense without that. */
function needsNoOtherCode(walked: ReadonlyMap<Routine, Walked>): boolean {
  const isCold = ({ names }: Routine): boolean | undefined => names[0]?.name.endsWith('.cold');
  return [...groupBy(walked.keys(), (routine) => walked.get(routine) as Walked)].every(
    ([found, routines]) => !found.callsPointer && !found.jumpsToPointer && !routines.every(isCold),
  );
}

export class PartOfProgram {
  bitcode!: CallGraph;
  code!: MeasuredCode;
  private readonly inputs = new Map<Module, GraphInput>();
  private readonly unread = new Map<GraphInput, Module>();
  private readonly instructions: CodeOnDemand;

  constructor(
    private readonly file: LinkedFile,
    private readonly instructionSet: InstructionSet,
  ) {
    this.instructions = new CodeOnDemand(file);
    for (const module of file.collection.modules) {
      const input = { source: module.source, facts: outlineOf(readModule(module.file).symbols) };
      this.inputs.set(module, input);
      this.unread.set(input, module);
    }
  }

  /** An outline does not show which names the link has redirected. */
  async open(): Promise<this> {
    const { collection } = this.file;
    await this.read(collection.modules.filter((module) => redirectionsOf(collection, module).length > 0));
    return this;
  }

  private async read(modules: Module[]): Promise<void> {
    const { context, collection, image } = this.file;
    if (modules.length > 0) context.log.info(`reading the bitcode of ${listSome(modules.map(nameOfModule))}`);
    const facts = await readFactsOf(context, collection, modules, { withoutHandovers: true });
    for (const [at, module] of modules.entries()) {
      const input = this.inputs.get(module) as GraphInput;
      input.facts = facts[at] ?? input.facts;
      this.unread.delete(input);
    }
    this.bitcode = buildCallGraph([...this.inputs.values()]);
    const binding = bindByName(image.routines.values(), this.bitcode, collection.modules);
    this.code = unmeasuredCode(this.file, this.instructionSet, binding);
  }

  private walk(roots: readonly Routine[], mayInlineEntries?: true): Map<Routine, Walked> {
    const { instructions, instructionSet, file } = this;
    const { image, collection } = file;
    image.dropUnnamed();
    image.dropLabels((address) => instructions.mayHave(address));
    // Which addresses a function takes matters only for calls through pointers.
    const code = { image, word: image.elf.word, instructionSet, instructions, isFunctionPointer: () => false };
    const { binding, regrouped } = this.code;
    const program = { binding, modules: collection.modules, regrouped, mayInlineEntries };
    return walkAll(code, instructions.known.wordings, program, { roots });
  }

  private unreadModulesOf(routines: Iterable<Routine>): Module[] {
    const bodies = [...routines].flatMap((routine) => this.code.binding.bodiesOf(routine));
    const definitions = new Set(bodies.map(({ definition }) => definition));
    return [...this.unread].flatMap(([{ facts }, module]) =>
      facts.definitions.some((one) => definitions.has(one)) ? module : [],
    );
  }

  /** Puts what the roots reach in `code`. Gives false if it takes the whole program to tell. */
  async measure(roots: readonly Routine[]): Promise<boolean> {
    for (;;) {
      const walked = this.walk(roots);
      this.file.onProgress?.('following calls');
      // A call through a pointer is seldom a mistake of a walk that lacks something, and to give up is never wrong.
      if (!needsNoOtherCode(walked)) return false;
      if (this.instructions.isLacking) {
        if (await this.instructions.listLacking()) continue;
        return false;
      }
      const unread = this.unreadModulesOf(walked.keys());
      if (unread.length > 0) await this.read(unread);
      else {
        this.code = { ...this.code, walked };
        // The bitcode that is still unread may have exceptions, and then it must make no difference.
        return this.code.regrouped.size === 0 || isDeepStrictEqual([...walked], [...this.walk(roots, true)]);
      }
    }
  }
}
