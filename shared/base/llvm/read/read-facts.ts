// Walks a module for the facts that a call graph is made of, which facts.ts describes.
//
// A call by name is easy. For a call through a pointer, such as `ops->read(file)`, the module says only what type the
// function has, and thousands of functions may have that type. So this file lists the calls and the addresses that each
// function takes, and the other files each look for one kind of evidence that narrows the choice:
//
//   read-flows.ts        where pointers are copied
//   handovers.ts         which functions are given to a library, which may call them
//   type-metadata.ts     the types in the source, if clang was asked to keep them
//   virtual-calls.ts     the slots of C++ vtables
//   rust-vtables.ts      the slots of Rust's
//   format-arguments.ts  the formatters that one of Rust's `write!` passes
//
// Each module is read by itself, and nothing is concluded here: program/calls joins the facts of all modules.
import path from 'node:path';
import { ENUMS, type Ref, llvm, refsFrom, textFrom } from '../c-api.js';
import { cached } from '../../system/collections.js';
import {
  type Definition,
  type FunctionFacts,
  type IndirectCall,
  type Linkage,
  type ModuleFacts,
  type Signature,
  type SourceLine,
  emptyFunction,
} from '../facts.js';
import { formattersOf } from './format-arguments.js';
import { handoverOf } from './handovers.js';
import { pieceOf } from '../inline-assembly.js';
import type { IrModule } from '../module.js';
import type { FactsWanted } from '../requests.js';
import { FlowReader } from './read-flows.js';
import { TypeMetadata } from './type-metadata.js';
import {
  Global,
  argumentsOf,
  globalsUsing,
  holdsConstants,
  isCall,
  isInstruction,
  opcodeOf,
  operandsOf,
} from '../values.js';
import { virtualSlotsOf, vtableReadOf } from './virtual-calls.js';
import { rustSlotsOf, slotRead } from './rust-vtables.js';

const TYPE_NAMES: Record<number, string> = {
  [ENUMS.VoidTypeKind]: 'void',
  [ENUMS.FloatTypeKind]: 'float',
  [ENUMS.DoubleTypeKind]: 'double',
  [ENUMS.StructTypeKind]: 'aggregate',
  [ENUMS.ArrayTypeKind]: 'aggregate',
  [ENUMS.VectorTypeKind]: 'aggregate',
};

const LOOKS_THROUGH: number[] = [ENUMS.Load, ENUMS.GetElementPtr, ENUMS.BitCast];

class FactReader {
  private readonly names = new Map<Ref, string>();
  private readonly signatures = new Map<Ref, Signature>();
  private readonly inConstants = new Map<Ref, string[]>();
  private readonly word: string;
  private readonly pointerCalls: [IndirectCall, Ref][] = [];
  private readonly flows: FlowReader;
  private readonly types: TypeMetadata;

  constructor(
    private readonly module: IrModule,
    private readonly isWanted: (global: Global) => boolean,
    private readonly withHandovers: boolean,
  ) {
    this.flows = new FlowReader(module.layout, this.names, (call) => this.calleeOf(call));
    this.types = new TypeMetadata(module);
    this.word = `i${8 * module.layout.pointerBytes}`;
    for (const [at, global] of module.globals().entries()) this.names.set(global.ref, global.name || `.unnamed.${at}`);
  }

  read(): ModuleFacts {
    const { module } = this;
    const globals = module.globals().filter(({ ref }) => !this.nameOf(ref).startsWith('llvm.'));
    const listed = (...lists: string[]): string[] =>
      lists.flatMap((list) => module.list(list)).flatMap((entry) => this.globalsIn(entry).slice(0, 1));
    const definitions = globals
      .filter((one) => !one.isDeclaration && !one.isOnlyForInlining && (one.kind !== 'variable' || this.isWanted(one)))
      .map((one) => this.definition(one));
    const inlineBodies = globals
      .filter((one) => one.kind === 'function' && one.isOnlyForInlining)
      .map((one) => this.body(one, { name: this.nameOf(one.ref), linkage: 'weak' }));
    for (const [call, instruction] of this.pointerCalls) call.label = this.types.labelOfCall(instruction) ?? call.label;
    return {
      definitions,
      inlineBodies,
      signatures: globals
        .filter(({ isCode }) => isCode)
        .map(({ ref }) => [this.nameOf(ref), this.signature(llvm.GlobalGetValueType(ref))]),
      constructors: listed('llvm.global_ctors', 'llvm.global_dtors'),
      retained: listed('llvm.used', 'llvm.compiler.used'),
      flows: this.flows.flows,
    };
  }

  private nameOf(global: Ref): string {
    return this.names.get(global) ?? '';
  }

  private definition(global: Global): Definition {
    const { ref, kind } = global;
    const isStrong = llvm.GetLinkage(ref) === ENUMS.ExternalLinkage;
    const linkage: Linkage = global.isLocal ? 'local' : isStrong ? 'strong' : 'weak';
    const common = { name: this.nameOf(ref), linkage };
    if (kind === 'function') return this.body(global, common);
    const mentions = [...new Set(this.globalsIn(llvm.GetOperand(ref, 0)))];
    if (kind !== 'variable') return { kind, ...common, target: mentions[0] ?? common.name };
    this.flows.visitVariable(ref, llvm.GetOperand(ref, 0));
    const named = <Slot>(slots: [Slot, Global][] | undefined): [Slot, string][] | undefined =>
      slots?.map(([slot, entry]) => [slot, this.nameOf(entry.ref)]);
    const slots =
      mentions.length > 0 ? named(this.types.slotsOf(global) ?? rustSlotsOf(this.module, global)) : undefined;
    const virtualSlots = named(virtualSlotsOf(this.module, global));
    const isNumbers = llvm.GetValueKind(llvm.GetOperand(ref, 0)) === ENUMS.ConstantDataArrayValueKind;
    return { kind, ...common, section: llvm.GetSection(ref) || undefined, isNumbers, slots, virtualSlots, mentions };
  }

  private globalsIn(value: Ref): string[] {
    const name = this.names.get(value);
    if (name !== undefined) return [name];
    if (value === 0 || !holdsConstants(value)) return [];
    return cached(this.inConstants, value, () => operandsOf(value).flatMap((operand) => this.globalsIn(operand)));
  }

  private typeName(type: Ref): string {
    const kind = llvm.GetTypeKind(type);
    if (kind === ENUMS.IntegerTypeKind) return `i${llvm.GetIntTypeWidth(type)}`;
    return kind === ENUMS.PointerTypeKind ? this.word : (TYPE_NAMES[kind] ?? `type ${kind}`);
  }

  private signature(type: Ref): Signature {
    return cached(this.signatures, type, () => ({
      result: this.typeName(llvm.GetReturnType(type)),
      parameters: refsFrom(llvm.CountParamTypes(type), (memory) => llvm.GetParamTypes(type, memory)).map((one) =>
        this.typeName(one),
      ),
      variadic: llvm.IsFunctionVarArg(type) !== 0,
    }));
  }

  private placeOf(value: Ref): SourceLine | undefined {
    const line = llvm.GetDebugLocLine(value);
    if (line === 0) return undefined;
    const file = textFrom(llvm.GetDebugLocFilename, value);
    return { file: path.isAbsolute(file) ? file : path.join(textFrom(llvm.GetDebugLocDirectory, value), file), line };
  }

  /** Follows a pointer back through loads and offsets. */
  private isFromNumber(pointer: Ref): boolean {
    const kind = llvm.GetValueKind(pointer);
    if (kind === ENUMS.ConstantIntValueKind || kind === ENUMS.ConstantPointerNullValueKind) return true;
    if (isInstruction(pointer, ENUMS.IntToPtr)) return true;
    const looksThrough = kind === ENUMS.ConstantExprValueKind || LOOKS_THROUGH.includes(opcodeOf(pointer, kind));
    return looksThrough && this.isFromNumber(llvm.GetOperand(pointer, 0));
  }

  /** With the types of the arguments that it is given, which a variadic type does not say. */
  private signatureOfCall(call: Ref): Signature {
    const parameters = argumentsOf(call).map((argument) => this.typeName(llvm.TypeOf(argument)));
    return { ...this.signature(llvm.GetCalledFunctionType(call)), parameters };
  }

  private nameBehind(value: Ref): string | undefined {
    return this.names.get(value) ?? this.names.get(Global.behind(value)?.ref ?? 0);
  }

  private calleeOf(call: Ref): string | Signature | undefined {
    const callee = llvm.GetCalledValue(call);
    if (llvm.GetValueKind(callee) === ENUMS.InlineAsmValueKind) return undefined;
    return this.nameBehind(callee) ?? this.signatureOfCall(call);
  }

  /** Gives how many operands, counted from the last, are not mentions: the callee, or all those of debug information. */
  private call(instruction: Ref, facts: FunctionFacts, isVariadic: boolean): number {
    const callee = llvm.GetCalledValue(instruction);
    const name = this.nameBehind(callee);
    if (name?.startsWith('llvm.dbg.')) return Infinity;
    this.types.noteCall(instruction, name);
    if (name !== undefined)
      facts.calls.push({
        callee: name,
        place: name.startsWith('llvm.') ? undefined : this.placeOf(instruction),
        formatters: formattersOf(this.module, instruction, name)?.map((ref) => this.nameOf(ref)),
      });
    else if (llvm.GetValueKind(callee) === ENUMS.InlineAsmValueKind) facts.assembly += `${pieceOf(callee).text}\n`;
    else {
      const given = this.signatureOfCall(instruction);
      // A thunk passes its own variable arguments on in a tail call, and so may call a function of any type.
      const isThunk =
        isVariadic && given.variadic && isInstruction(instruction, ENUMS.Call) && llvm.IsTailCall(instruction);
      const signature = isThunk ? null : given;
      const call = {
        signature,
        place: this.placeOf(instruction),
        isFixed: this.isFromNumber(callee),
        holders: this.flows.looseHoldersOf(callee),
        exactHolders: this.flows.exactHoldersOf(callee),
        label: slotRead(this.module, callee),
        vtableRead: vtableReadOf(this.module, instruction),
      };
      facts.indirectCalls.push(call);
      this.pointerCalls.push([call, instruction]);
    }
    return 1;
  }

  private body(global: Global, common: { name: string; linkage: Linkage }): FunctionFacts {
    const facts: FunctionFacts = {
      ...emptyFunction(common.name, common.linkage),
      place: this.placeOf(global.ref),
      personality: llvm.HasPersonalityFn(global.ref) ? this.globalsIn(llvm.GetPersonalityFn(global.ref))[0] : undefined,
      labels: this.types.labelsOfFunction(global.ref),
    };
    if (!this.isWanted(global)) return facts;
    const mentions = new Set<string>();
    this.flows.startFunction(global.ref, common.name);
    const { variadic } = this.signature(llvm.GlobalGetValueType(global.ref));
    const endOfFirstBlock = llvm.GetBasicBlockTerminator(llvm.GetFirstBasicBlock(global.ref));
    let isLate = false;
    for (const instruction of global.instructions()) {
      const opcode = llvm.GetInstructionOpcode(instruction);
      this.flows.visitInstruction(instruction, opcode);
      const handover = this.withHandovers && handoverOf(this.flows, instruction, opcode);
      if (handover) facts.handovers.push({ ...handover, place: this.placeOf(instruction) });
      if (opcode === ENUMS.Alloca)
        facts.largestAlignment = Math.max(facts.largestAlignment, llvm.GetAlignment(instruction));
      facts.allocatesLate ||= isLate && opcode === ENUMS.Alloca;
      isLate ||= instruction === endOfFirstBlock;
      const count =
        llvm.GetNumOperands(instruction) - (isCall(instruction, opcode) ? this.call(instruction, facts, variadic) : 0);
      for (let at = 0; at < count; at++) {
        const operand = llvm.GetOperand(instruction, at);
        if (operand !== 0 && llvm.IsConstant(operand)) for (const name of this.globalsIn(operand)) mentions.add(name);
      }
    }
    return { ...facts, mentions: [...mentions] };
  }
}

/** With `usersOf`, a function that names none of those seems empty, and such a variable is left out. */
export function readFacts(module: IrModule, { usersOf, withoutHandovers }: FactsWanted): ModuleFacts {
  const users =
    usersOf && new Set(usersOf.flatMap((name) => module.named(name) ?? []).flatMap(({ ref }) => globalsUsing(ref)));
  return new FactReader(module, ({ ref }) => users?.has(ref) ?? true, !withoutHandovers).read();
}
