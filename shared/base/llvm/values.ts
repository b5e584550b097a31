// Globals, constants and instructions.
import { ENUMS, type Ref, chain, llvm, refsFrom, sized, textFrom } from './c-api.js';

type GlobalKind = 'function' | 'variable' | 'alias' | 'ifunc';

const GLOBAL_KINDS: Record<number, GlobalKind> = {
  [ENUMS.FunctionValueKind]: 'function',
  [ENUMS.GlobalVariableValueKind]: 'variable',
  [ENUMS.GlobalAliasValueKind]: 'alias',
  [ENUMS.GlobalIFuncValueKind]: 'ifunc',
};

export function operandsOf(user: Ref): Ref[] {
  const operands: Ref[] = [];
  for (let at = 0, count = llvm.GetNumOperands(user); at < count; at++) operands.push(llvm.GetOperand(user, at));
  return operands;
}

export function nodeOperands(node: Ref): Ref[] {
  return refsFrom(llvm.GetMDNodeNumOperands(node), (memory) => llvm.GetMDNodeOperands(node, memory));
}

/** Of an instruction or a constant expression; -1 for any other value. */
export function opcodeOf(value: Ref, kind = llvm.GetValueKind(value)): number {
  if (kind === ENUMS.InstructionValueKind) return llvm.GetInstructionOpcode(value);
  return kind === ENUMS.ConstantExprValueKind ? llvm.GetConstOpcode(value) : -1;
}

export function isInstruction(value: Ref, opcode: number): boolean {
  return llvm.GetValueKind(value) === ENUMS.InstructionValueKind && llvm.GetInstructionOpcode(value) === opcode;
}

/** With its sign. Undefined for anything but a constant integer. */
export function integerOf(value: Ref): number | undefined {
  return llvm.GetValueKind(value) === ENUMS.ConstantIntValueKind ? Number(llvm.ConstIntGetSExtValue(value)) : undefined;
}

export const isPointer = (value: Ref): boolean => llvm.GetTypeKind(llvm.TypeOf(value)) === ENUMS.PointerTypeKind;

export const AGGREGATE_KINDS: number[] = [
  ENUMS.ConstantArrayValueKind,
  ENUMS.ConstantStructValueKind,
  ENUMS.ConstantVectorValueKind,
];

/** Whether it is a constant with other constants in it, other than a global. */
export function holdsConstants(value: Ref, kind = llvm.GetValueKind(value)): boolean {
  // The C API has no kind for `dso_local_equivalent` and `no_cfi`, and calls them instructions.
  if (kind === ENUMS.InstructionValueKind) return llvm.IsConstant(value) !== 0;
  return kind === ENUMS.ConstantExprValueKind || AGGREGATE_KINDS.includes(kind);
}

/** The functions and other globals that name a value. */
export function globalsUsing(value: Ref): Ref[] {
  return Array.from(chain(llvm.GetFirstUse(value), llvm.GetNextUse), (use) => llvm.GetUser(use)).flatMap((user) => {
    if (Global.isKind(llvm.GetValueKind(user))) return user;
    return llvm.IsConstant(user) ? globalsUsing(user) : llvm.GetBasicBlockParent(llvm.GetInstructionParent(user));
  });
}

export const argumentsOf = (call: Ref): Ref[] => operandsOf(call).slice(0, llvm.GetNumArgOperands(call));
export const parametersOf = (body: Ref): Ref[] => [...chain(llvm.GetFirstParam(body), llvm.GetNextParam)];
export const blocksOf = (body: Ref): Ref[] => [...chain(llvm.GetFirstBasicBlock(body), llvm.GetNextBasicBlock)];

export function instructionsIn(block: Ref): Ref[] {
  const instructions: Ref[] = [];
  for (let one = llvm.GetFirstInstruction(block); one !== 0; one = llvm.GetNextInstruction(one)) instructions.push(one);
  return instructions;
}

export function successorsOf(block: Ref): Ref[] {
  const last = llvm.GetBasicBlockTerminator(block);
  return Array.from({ length: llvm.GetNumSuccessors(last) }, (_, at) => llvm.GetSuccessor(last, at));
}

export function isCall(instruction: Ref, opcode = llvm.GetInstructionOpcode(instruction)): boolean {
  return opcode === ENUMS.Call || opcode === ENUMS.Invoke || opcode === ENUMS.CallBr;
}

/** Undefined for anything but a call of a function by its name. */
export function calleeNameOf(value: Ref): string | undefined {
  return isCall(value) ? Global.behind(llvm.GetCalledValue(value))?.name : undefined;
}

export const attributeKind = (name: string): number => llvm.GetEnumAttributeKindForName(name, name.length);

export class Global {
  private constructor(
    readonly ref: Ref,
    readonly kind: GlobalKind,
  ) {}

  /** The global that a value is, or points into through casts and offsets. */
  static behind(value: Ref): Global | undefined {
    const kind = llvm.GetValueKind(value);
    if (kind === ENUMS.ConstantExprValueKind) return Global.behind(llvm.GetOperand(value, 0));
    return GLOBAL_KINDS[kind] && new Global(value, GLOBAL_KINDS[kind]);
  }

  static isKind(valueKind: number): boolean {
    return valueKind in GLOBAL_KINDS;
  }

  static of(ref: Ref): Global {
    const global = Global.behind(ref);
    if (!global) throw new Error('a value is no global');
    return global;
  }

  /** Without the \x01 that only tells the code generator to leave a name alone. */
  get name(): string {
    const name = textFrom(llvm.GetValueName2, this.ref);
    return name.startsWith('\x01') ? name.slice(1) : name;
  }

  set name(name: string) {
    llvm.SetValueName2(this.ref, ...sized(name));
  }

  get isDeclaration(): boolean {
    return llvm.IsDeclaration(this.ref) !== 0;
  }

  get isLocal(): boolean {
    const linkage = llvm.GetLinkage(this.ref);
    return linkage === ENUMS.InternalLinkage || linkage === ENUMS.PrivateLinkage;
  }

  /** The body may be inlined, but another module has the definition (`available_externally`). */
  get isOnlyForInlining(): boolean {
    return llvm.GetLinkage(this.ref) === ENUMS.AvailableExternallyLinkage;
  }

  /** Whether it is called, and not read or written. */
  get isCode(): boolean {
    return llvm.GetTypeKind(llvm.GlobalGetValueType(this.ref)) === ENUMS.FunctionTypeKind;
  }

  get comdat(): Ref {
    return this.kind === 'function' || this.kind === 'variable' ? llvm.GetComdat(this.ref) : 0;
  }

  leaveComdat(): void {
    if (this.comdat !== 0) llvm.SetComdat(this.ref, 0);
  }

  makeInternal(): void {
    this.leaveComdat();
    llvm.SetLinkage(this.ref, ENUMS.InternalLinkage);
  }

  /** As a value of the other's type: before LLVM 15, a pointer has the type of what it points to. */
  castLike(other: Global): Ref {
    return llvm.ConstPointerCast(this.ref, llvm.TypeOf(other.ref));
  }

  instructions(): Ref[] {
    const all: Ref[] = [];
    for (const block of this.kind === 'function' ? blocksOf(this.ref) : [])
      for (const instruction of instructionsIn(block)) all.push(instruction);
    return all;
  }

  hasAttribute(name: string): boolean {
    return llvm.GetEnumAttributeAtIndex(this.ref, ENUMS.AttributeFunctionIndex, attributeKind(name)) !== 0;
  }

  addAttribute(context: Ref, name: string, value = 0): void {
    const attribute = llvm.CreateEnumAttribute(context, attributeKind(name), value);
    llvm.AddAttributeAtIndex(this.ref, ENUMS.AttributeFunctionIndex, attribute);
  }

  removeAttribute(name: string): void {
    if (attributeKind(name) !== 0)
      llvm.RemoveEnumAttributeAtIndex(this.ref, ENUMS.AttributeFunctionIndex, attributeKind(name));
  }
}
