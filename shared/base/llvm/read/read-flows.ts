// Where a module's pointers go, as facts.ts describes it. An object stands for all its fields and all that it points to.
import { ENUMS, type Ref, chain, llvm } from '../c-api.js';
import { type Naming, anyWordAt, exactHoldersOf, wordAt } from './data-addresses.js';
import { FIXED, type Flow, type Holder } from '../facts.js';
import { isInstruction, opcodeOf, operandsOf } from '../values.js';

const FIRST_OPERAND: number[] = [
  ENUMS.Load,
  ENUMS.GetElementPtr,
  ENUMS.BitCast,
  ENUMS.IntToPtr,
  ENUMS.PtrToInt,
  ENUMS.ExtractValue,
];
const EVERY_OPERAND: number[] = [ENUMS.PHI, ENUMS.Select, ENUMS.InsertValue, ENUMS.Or];
const AGGREGATES: number[] = [
  ENUMS.ConstantArrayValueKind,
  ENUMS.ConstantStructValueKind,
  ENUMS.ConstantVectorValueKind,
];
const MAY_HOLD_POINTER: number[] = [
  ENUMS.PointerTypeKind,
  ENUMS.StructTypeKind,
  ENUMS.ArrayTypeKind,
  ENUMS.VectorTypeKind,
];

const MAY_BE_ADDRESS: number[] = [ENUMS.PointerTypeKind, ENUMS.IntegerTypeKind];

/** Numbers this near to zero are flags and error codes, such as `SIG_IGN` and `MAP_FAILED`. */
const LEAST_ADDRESS = 256;

export class FlowReader implements Naming {
  private readonly found = new Map<string, Flow>();
  private readonly locals = new Map<Ref, Holder>();
  private current = '';

  /** `calleeOf` gives a function's name, or the key of a type of indirect call. */
  constructor(
    readonly module: Ref,
    private readonly names: ReadonlyMap<Ref, string>,
    readonly calleeOf: (call: Ref) => string,
  ) {}

  get flows(): Flow[] {
    return [...this.found.values()];
  }

  startFunction(ref: Ref, name: string): void {
    this.current = name;
    this.locals.clear();
    for (const [at, parameter] of [...chain(llvm.GetFirstParam(ref), llvm.GetNextParam)].entries())
      this.locals.set(parameter, `%${at} ${name}`);
  }

  holdersOf(value: Ref): Holder[] {
    const holders = new Set<Holder>();
    const seen = new Set([value]);
    for (const one of seen) {
      const known = this.holderOf(one);
      const kind = known === undefined ? llvm.GetValueKind(one) : -1;
      const opcode = opcodeOf(one, kind);
      if (known !== undefined) holders.add(known);
      else if (opcode === ENUMS.Call || opcode === ENUMS.Invoke) holders.add(`< ${this.calleeOf(one)}`);
      else if (opcode === ENUMS.IntToPtr && this.isAddress(llvm.GetOperand(one, 0))) holders.add(FIXED);
      else if (FIRST_OPERAND.includes(opcode)) seen.add(llvm.GetOperand(one, 0));
      else if (EVERY_OPERAND.includes(opcode) || AGGREGATES.includes(kind))
        for (const operand of operandsOf(one)) seen.add(operand);
    }
    return [...holders];
  }

  holderOf(value: Ref): Holder | undefined {
    const name = this.names.get(value);
    if (name !== undefined) return `@ ${name}`;
    if (!this.locals.has(value) && isInstruction(value, ENUMS.Alloca))
      this.locals.set(value, `&${this.locals.size} ${this.current}`);
    return this.locals.get(value);
  }

  private addExact(value: Ref, to: Holder | undefined): void {
    if (to === undefined || !MAY_BE_ADDRESS.includes(llvm.GetTypeKind(llvm.TypeOf(value)))) return;
    for (const from of exactHoldersOf(this, value)) if (from !== to) this.found.set(`${from}\0${to}`, [from, to]);
  }

  noteInitialiser(variable: Ref, value: Ref, offset = 0): void {
    const [kind, type] = [llvm.GetValueKind(value), llvm.TypeOf(value)];
    if (!AGGREGATES.includes(kind)) return this.addExact(value, wordAt(this, variable, offset));
    const layout = llvm.GetModuleDataLayout(this.module);
    for (const [at, field] of operandsOf(value).entries()) {
      const isStructure = kind === ENUMS.ConstantStructValueKind;
      const step = isStructure
        ? llvm.OffsetOfElement(layout, type, at)
        : at * Number(llvm.ABISizeOfType(layout, llvm.TypeOf(field)));
      this.noteInitialiser(variable, field, offset + Number(step));
    }
  }

  private isAddress(value: Ref): boolean {
    return (
      llvm.GetValueKind(value) === ENUMS.ConstantIntValueKind &&
      Math.abs(Number(llvm.ConstIntGetSExtValue(value))) >= LEAST_ADDRESS
    );
  }

  add(value: Ref, goals: () => Holder[]): void {
    if (!MAY_HOLD_POINTER.includes(llvm.GetTypeKind(llvm.TypeOf(value)))) return;
    const sources = this.holdersOf(value);
    for (const to of sources.length > 0 ? goals() : [])
      for (const from of sources) if (from !== to) this.found.set(`${from}\0${to}`, [from, to]);
  }

  /** A store to a variable itself changes only that. A store through a pointer changes whatever it may point to. */
  private writtenBy(pointer: Ref): Holder[] {
    const isVariable =
      this.names.has(pointer) ||
      (llvm.GetValueKind(pointer) === ENUMS.InstructionValueKind &&
        llvm.GetInstructionOpcode(pointer) === ENUMS.Alloca);
    return this.holdersOf(pointer).flatMap((holder) => (holder === FIXED ? [] : isVariable ? holder : `*${holder}`));
  }

  visit(instruction: Ref, opcode: number): void {
    const operand = (at: number): Ref => llvm.GetOperand(instruction, at);
    if (opcode === ENUMS.Store) {
      this.add(operand(0), () => this.writtenBy(operand(1)));
      this.addExact(operand(0), wordAt(this, operand(1)));
    } else if (opcode === ENUMS.Ret && llvm.GetNumOperands(instruction) > 0) {
      this.add(operand(0), () => [`< ${this.current}`]);
      this.addExact(operand(0), `=< ${this.current}`);
    }
    if (opcode !== ENUMS.Call && opcode !== ENUMS.Invoke) return;
    const callee = this.calleeOf(instruction);
    if (/^(llvm\.)?mem(cpy|move)/.test(callee)) {
      this.add(operand(1), () => this.writtenBy(operand(0)));
      // This is how a local structure gets its initialiser.
      const [from, to] = [anyWordAt(this, operand(1)), anyWordAt(this, operand(0))];
      if (from && to) this.found.set(`${from}\0${to}`, [from, to]);
    } else if (callee !== '' && !callee.startsWith('llvm.'))
      for (let at = llvm.GetNumArgOperands(instruction) - 1; at >= 0; at--) {
        this.add(operand(at), () => [`%${at} ${callee}`]);
        // Calls of one type have too little in common for this.
        if (!callee.startsWith('?')) this.addExact(operand(at), `=%${at} ${callee}`);
      }
  }
}
