// Notes where a module's addresses are copied, so that program/calls/flows.ts can tell what arrives at a call.
//
// Each instruction that moves a pointer becomes a copy from one holder to another. In
//
//     void on_event(handler h) { table.first = h; }
//
// parameter 0 of `on_event` is copied into the global `table`, and a call `on_event(stop)` in any module copies the
// global `stop` into that parameter. The order of instructions plays no part, so the copies are few enough for a kernel.
//
// Every move is noted twice. Loosely, an object stands for all its fields and for all that it points to. That finds
// most functions which can reach a call, even through the heap, but it also finds many that cannot. Exactly, only the
// very value of a pointer is followed, through parameters, results and words at constant offsets. That finds less, but
// is precise enough to tell that the address of data is called as code, or which function a library is handed.
//
// Either way can lose sight of a pointer. specialize has to prove that nothing writes a variable, and so has a slower
// analysis of its own, which sees every instruction.
import { ENUMS, type Ref, llvm } from '../c-api.js';
import type { Holder, Signature } from '../facts.js';
import { FlowTable } from '../flow-table.js';
import type { DataLayout } from '../layout.js';
import { AGGREGATE_KINDS, Global, integerOf, isInstruction, opcodeOf, operandsOf, parametersOf } from '../values.js';

const FIXED: Holder = { kind: 'fixed' };

/** The operations whose result holds what their first operand holds, and those that pass on any of their operands. */
const CASTS = [ENUMS.GetElementPtr, ENUMS.BitCast, ENUMS.IntToPtr, ENUMS.PtrToInt];
const CHOICES = [ENUMS.PHI, ENUMS.Select, ENUMS.Or];
const LOOSE_FIRST: number[] = [...CASTS, ENUMS.Load, ENUMS.ExtractValue];
const LOOSE_ANY: number[] = [...CHOICES, ENUMS.InsertValue];
const EXACT_FIRST: number[] = [...CASTS, ENUMS.Add];
const EXACT_ANY: number[] = CHOICES;

const LOOSE_TYPES: number[] = [ENUMS.PointerTypeKind, ENUMS.StructTypeKind, ENUMS.ArrayTypeKind, ENUMS.VectorTypeKind];
const EXACT_TYPES: number[] = [ENUMS.PointerTypeKind, ENUMS.IntegerTypeKind];

/** Numbers this near to zero are flags and error codes, such as `SIG_IGN` and `MAP_FAILED`. */
const LEAST_ADDRESS = 256;

const LONG_WALK = 8;

/** Walks back from a value. For each one on the way, `step` gives its holder or the values that it is made from. */
function traceBack(start: Ref, step: (value: Ref, kind: number, opcode: number) => Holder | Ref[]): Holder[] {
  const holders: Holder[] = [];
  const waiting = [start];
  // Most walks are a straight line, which needs no set. A long one may be a circle in code that is never reached.
  let seen: Set<Ref> | undefined;
  for (const value of waiting) {
    const kind = llvm.GetValueKind(value);
    const found = step(value, kind, opcodeOf(value, kind));
    if (!Array.isArray(found)) holders.push(found);
    else {
      if (found.length > 1 || waiting.length > LONG_WALK) seen ??= new Set(waiting);
      for (const source of found) {
        if (!seen?.has(source)) waiting.push(source);
        seen?.add(source);
      }
    }
  }
  return holders;
}

const partOf = ({ kind, owner, index }: Holder, part: Holder['part']): Holder => ({ kind, owner, index, part });
const typeKindOf = (value: Ref): number => llvm.GetTypeKind(llvm.TypeOf(value));
const isCallOpcode = (opcode: number): boolean => opcode === ENUMS.Call || opcode === ENUMS.Invoke;

export class FlowReader extends FlowTable {
  /** The parameters and variables of the function that is being read. */
  private readonly locals = new Map<Ref, Holder>();
  private current = '';

  /** `calleeOf` gives a function's name, the type of a call through a pointer, or nothing for inline assembly. */
  constructor(
    readonly layout: DataLayout,
    private readonly names: ReadonlyMap<Ref, string>,
    private readonly calleeOf: (call: Ref) => string | Signature | undefined,
  ) {
    super();
  }

  startFunction(ref: Ref, owner: string): void {
    this.current = owner;
    this.locals.clear();
    for (const [index, one] of parametersOf(ref).entries()) this.locals.set(one, { kind: 'parameter', owner, index });
  }

  /** Of a global, a parameter or a local variable. */
  private holderOf(value: Ref): Holder | undefined {
    const owner = this.names.get(value);
    if (owner !== undefined) return { kind: 'global', owner };
    if (!this.locals.has(value) && isInstruction(value, ENUMS.Alloca))
      this.locals.set(value, { kind: 'local', owner: this.current, index: this.locals.size });
    return this.locals.get(value);
  }

  /** Undefined for an address that is not at a constant offset in a variable, or in what a parameter points to. */
  wordAt(address: Ref, part?: number | 'words'): Holder | undefined {
    const [base, offset] = this.layout.baseOf(address);
    const holder = this.holderOf(base);
    return holder && partOf(holder, part ?? offset);
  }

  /** Here an address is `fixed` if it is written as a number. */
  looseHoldersOf(start: Ref): Holder[] {
    return traceBack(start, (value, kind, opcode) => {
      if (opcode === ENUMS.Alloca || kind === ENUMS.ArgumentValueKind || Global.isKind(kind))
        return this.holderOf(value) ?? [];
      if (isCallOpcode(opcode)) return { kind: 'result', owner: this.calleeOf(value) };
      if (opcode === ENUMS.IntToPtr && Math.abs(integerOf(llvm.GetOperand(value, 0)) ?? 0) >= LEAST_ADDRESS)
        return FIXED;
      if (LOOSE_FIRST.includes(opcode)) return [llvm.GetOperand(value, 0)];
      return LOOSE_ANY.includes(opcode) || AGGREGATE_KINDS.includes(kind) ? operandsOf(value) : [];
    });
  }

  /** Here an address is `fixed` if it is that of a variable. */
  exactHoldersOf(start: Ref): Holder[] {
    return traceBack(start, (value, kind, opcode) => {
      if (kind === ENUMS.GlobalVariableValueKind || opcode === ENUMS.Alloca) return FIXED;
      if (kind === ENUMS.FunctionValueKind || (kind === ENUMS.GlobalAliasValueKind && Global.of(value).isCode))
        return this.holderOf(value) ?? [];
      const parameter = kind === ENUMS.ArgumentValueKind && this.locals.get(value);
      if (parameter) return partOf(parameter, 'value');
      if (isCallOpcode(opcode)) return { kind: 'result', owner: this.calleeOf(value), part: 'value' };
      if (opcode === ENUMS.Load) return this.wordAt(llvm.GetOperand(value, 0)) ?? [];
      if (EXACT_FIRST.includes(opcode)) return [llvm.GetOperand(value, 0)];
      return EXACT_ANY.includes(opcode) ? operandsOf(value) : [];
    });
  }

  /** Most values hold no address, so the goals are looked for only when they are needed. */
  private copyLoosely(value: Ref, goals: () => Holder[], type = typeKindOf(value)): void {
    const sources = LOOSE_TYPES.includes(type) ? this.looseHoldersOf(value) : [];
    for (const goal of sources.length > 0 ? goals() : []) for (const source of sources) this.copy(source, goal);
  }

  private copyExactly(value: Ref, goal: Holder | undefined, type = goal && typeKindOf(value)): void {
    if (EXACT_TYPES.includes(type ?? -1)) for (const source of this.exactHoldersOf(value)) this.copy(source, goal);
  }

  /** Into a parameter or a result. The calls of one type have too little in common to be followed exactly. */
  private pass(value: Ref, goal: Holder): void {
    const type = typeKindOf(value);
    this.copyLoosely(value, () => [goal], type);
    if (typeof goal.owner === 'string') this.copyExactly(value, partOf(goal, 'value'), type);
  }

  /** A store to a variable itself changes only that. A store through a pointer changes whatever it may point to. */
  private writtenBy(pointer: Ref): Holder[] {
    const holders = this.looseHoldersOf(pointer).filter((holder) => holder !== FIXED);
    const isVariable = this.names.has(pointer) || isInstruction(pointer, ENUMS.Alloca);
    return isVariable ? holders : holders.map((holder) => partOf(holder, 'target'));
  }

  visitVariable(variable: Ref, initialiser: Ref): void {
    const visitPart = (part: Ref, offset: number): void => {
      if (!AGGREGATE_KINDS.includes(llvm.GetValueKind(part))) this.copyExactly(part, this.wordAt(variable, offset));
      else for (const [field, start] of this.layout.fieldsOf(part)) visitPart(field, offset + start);
    };
    visitPart(initialiser, 0);
    this.copyLoosely(initialiser, () => this.writtenBy(variable));
  }

  visitInstruction(instruction: Ref, opcode: number): void {
    if (opcode === ENUMS.Store) {
      const [value, place] = [llvm.GetOperand(instruction, 0), llvm.GetOperand(instruction, 1)];
      this.copyLoosely(value, () => this.writtenBy(place));
      this.copyExactly(value, this.wordAt(place));
    } else if (opcode === ENUMS.Ret && llvm.GetNumOperands(instruction) > 0) {
      this.pass(llvm.GetOperand(instruction, 0), { kind: 'result', owner: this.current });
    } else if (isCallOpcode(opcode)) this.visitCall(instruction);
  }

  private visitCall(call: Ref): void {
    const callee = this.calleeOf(call);
    const name = typeof callee === 'string' ? callee : '';
    if (/^(llvm\.)?mem(cpy|move)/.test(name)) {
      const [goal, source] = [llvm.GetOperand(call, 0), llvm.GetOperand(call, 1)];
      this.copyLoosely(source, () => this.writtenBy(goal));
      // This is how a local structure gets its initialiser.
      this.copy(this.wordAt(source, 'words'), this.wordAt(goal, 'words'));
    } else if (callee && !name.startsWith('llvm.')) {
      for (let index = 0, count = llvm.GetNumArgOperands(call); index < count; index++)
        this.pass(llvm.GetOperand(call, index), { kind: 'parameter', owner: callee, index });
    }
  }
}
