// Walks a module for what program.ts describes. The same module always gets the same numbers.
import { ENUMS, type Ref, llvm, textFrom } from '../c-api.js';
import { pieceOf } from '../inline-assembly.js';
import type { DataLayout } from '../layout.js';
import type { IrModule } from '../module.js';
import type { Body, Id, Mark, Operation, ProgramData, IrValue } from '../program.js';
import {
  AGGREGATE_KINDS,
  Global,
  blocksOf,
  instructionsIn,
  opcodeOf,
  operandsOf,
  parametersOf,
  successorsOf,
} from '../values.js';

const each = (operation: Operation, ...codes: number[]): [number, Operation][] =>
  codes.map((code) => [code, operation]);
const between = (first: number, last: number): number[] =>
  Array.from({ length: last - first + 1 }, (_, at) => first + at);

const BY_OPCODE = new Map<number, Operation>([
  ...each('arithmetic', ...between(ENUMS.Add, ENUMS.Xor), ...between(ENUMS.FPToUI, ENUMS.FPExt), ENUMS.FNeg),
  ...each('arithmetic', ENUMS.Fence),
  ...each('cast', ENUMS.Trunc, ENUMS.ZExt, ENUMS.SExt, ENUMS.PtrToInt, ENUMS.BitCast, ENUMS.AddrSpaceCast),
  ...each('cast', ENUMS.Freeze, ...between(ENUMS.ExtractElement, ENUMS.InsertValue)),
  ...each('compare', ENUMS.ICmp, ENUMS.FCmp),
  ...each('call', ENUMS.Call, ENUMS.Invoke, ENUMS.CallBr),
  ...each('branch', ENUMS.Switch, ENUMS.IndirectBr, ENUMS.Unreachable),
  ...each('exchange', ENUMS.AtomicCmpXchg, ENUMS.AtomicRMW),
  [ENUMS.Alloca, 'alloca'],
  [ENUMS.Load, 'load'],
  [ENUMS.Store, 'store'],
  [ENUMS.GetElementPtr, 'offset'],
  [ENUMS.IntToPtr, 'to-pointer'],
  [ENUMS.PHI, 'phi'],
  [ENUMS.Select, 'select'],
  [ENUMS.Ret, 'return'],
]);

const BY_KIND = new Map<number, Operation>([
  [ENUMS.GlobalVariableValueKind, 'variable'],
  [ENUMS.FunctionValueKind, 'function'],
  [ENUMS.GlobalAliasValueKind, 'alias'],
  [ENUMS.GlobalIFuncValueKind, 'unknown'],
  [ENUMS.ArgumentValueKind, 'parameter'],
  [ENUMS.ConstantIntValueKind, 'number'],
  [ENUMS.InlineAsmValueKind, 'assembly'],
  ...each('zero', ENUMS.ConstantPointerNullValueKind, ENUMS.ConstantAggregateZeroValueKind),
  ...each('undefined', ENUMS.UndefValueValueKind, ENUMS.PoisonValueValueKind),
  ...each('aggregate', ...AGGREGATE_KINDS),
]);

/** What LLVM counts as the operands of these, such as a function's personality, is left out. */
const LEAVES: Operation[] = ['function', 'parameter', 'data', 'assembly', 'number', 'zero', 'undefined'];

export class ProgramReader {
  /** By id. */
  readonly refs: Ref[] = [];
  private readonly ids = new Map<Ref, Id>();
  private readonly blockNumbers = new Map<Ref, number>();
  private readonly withLabels = new Set<Ref>();
  private readonly layout: DataLayout;

  constructor(private readonly module: IrModule) {
    this.layout = module.layout;
  }

  read(): ProgramData {
    for (const { ref } of this.module.globals()) this.idOf(ref);
    const bodies = this.module.definitions().map(({ ref }) => this.body(ref));
    const values: IrValue[] = [];
    // Describing a value numbers its operands, and the loop takes them in.
    for (const ref of this.refs) values.push(this.describe(ref));
    for (const ref of this.withLabels) values[this.idOf(ref)]?.marks?.push('labels');
    return { pointerBytes: this.layout.pointerBytes, values, bodies };
  }

  private idOf(ref: Ref): Id {
    const known = this.ids.get(ref);
    if (known !== undefined) return known;
    this.ids.set(ref, this.refs.length);
    return this.refs.push(ref) - 1;
  }

  private numberOf(block: Ref): number {
    return this.blockNumbers.get(block) ?? -1;
  }

  private body(ref: Ref): Body {
    const blocks = blocksOf(ref);
    for (const [at, block] of blocks.entries()) this.blockNumbers.set(block, at);
    return {
      id: this.idOf(ref),
      parameters: parametersOf(ref).map((one) => this.idOf(one)),
      blocks: blocks.map((block) => ({
        instructions: instructionsIn(block).map((one) => this.idOf(one)),
        successors: successorsOf(block).map((next) => this.numberOf(next)),
      })),
    };
  }

  private operationOf(ref: Ref, kind: number): Operation {
    const opcode = opcodeOf(ref, kind);
    if (opcode < 0) return BY_KIND.get(kind) ?? 'data';
    return BY_OPCODE.get(opcode) ?? (llvm.IsABranchInst(ref) ? 'branch' : 'unknown');
  }

  private describe(ref: Ref): IrValue {
    const [kind, type] = [llvm.GetValueKind(ref), llvm.TypeOf(ref)];
    const [operation, typeKind] = [this.operationOf(ref, kind), llvm.GetTypeKind(type)];
    if (kind === ENUMS.BlockAddressValueKind) this.withLabels.add(llvm.GetOperand(ref, 0));
    const value: IrValue = {
      operation,
      operands: LEAVES.includes(operation) ? [] : operandsOf(ref).map((one) => this.idOf(one)),
      bytes: this.layout.sizeOf(type),
      type: typeKind === ENUMS.PointerTypeKind ? 'pointer' : typeKind === ENUMS.IntegerTypeKind ? 'integer' : 'other',
      bits: typeKind === ENUMS.IntegerTypeKind ? llvm.GetIntTypeWidth(type) : undefined,
    };
    const global = kind === ENUMS.ConstantExprValueKind ? undefined : Global.behind(ref);
    return Object.assign(value, global ? this.ofGlobal(global) : this.details(ref, kind, value));
  }

  private ofGlobal(global: Global): Partial<IrValue> {
    const { ref, kind, name } = global;
    const marks: Mark[] = global.isLocal ? [] : ['visible'];
    if (kind === 'function' && (global.hasAttribute('returns_twice') || name === 'llvm.eh.sjlj.setjmp'))
      marks.push('repeats');
    if (kind === 'function' && this.layout.sizeOf(llvm.GetReturnType(llvm.GlobalGetValueType(ref))) === 0)
      marks.push('void');
    if (kind !== 'variable') return { name, marks };
    if (llvm.IsGlobalConstant(ref)) marks.push('constant');
    if (llvm.GetThreadLocalMode(ref) !== 0) marks.push('shared');
    // A section can be reached through the linker's names for its ends.
    if (global.isLocal && llvm.GetSection(ref)) marks.push('visible');
    return { name, marks, size: this.layout.sizeOf(llvm.GlobalGetValueType(ref)) };
  }

  private details(ref: Ref, kind: number, { operation, bytes, type }: IrValue): Partial<IrValue> {
    switch (operation) {
      case 'number':
        return bytes <= 8 && type === 'integer'
          ? { number: String(llvm.ConstIntGetSExtValue(ref)) }
          : { operation: 'data' };
      case 'data':
        return kind === ENUMS.ConstantDataArrayValueKind && llvm.IsConstantString(ref)
          ? { text: textFrom(llvm.GetAsString, ref, 'latin1') }
          : {};
      case 'assembly':
        return { text: pieceOf(ref).text };
      case 'aggregate':
        return { starts: this.layout.fieldsOf(ref).map(([, start]) => start) };
      case 'offset':
        return this.layout.stepOf(ref);
      case 'phi':
        return { from: operandsOf(ref).map((_, at) => this.numberOf(llvm.GetIncomingBlock(ref, at))) };
      case 'call': {
        const signature = llvm.GetCalledFunctionType(ref);
        const fixedCount = llvm.IsFunctionVarArg(signature) ? llvm.CountParamTypes(signature) : undefined;
        return { argumentCount: llvm.GetNumArgOperands(ref), fixedCount };
      }
      case 'alloca': {
        if (llvm.GetValueKind(llvm.GetOperand(ref, 0)) !== ENUMS.ConstantIntValueKind) return {};
        const count = Number(llvm.ConstIntGetZExtValue(llvm.GetOperand(ref, 0)));
        return { size: count * this.layout.sizeOf(llvm.GetAllocatedType(ref)) };
      }
      case 'load':
      case 'store':
        return llvm.GetVolatile(ref) || llvm.GetOrdering(ref) !== 0 ? { marks: ['shared'] } : {};
      default:
        return {};
    }
  }
}
