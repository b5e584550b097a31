// LLVM's C API (llvm-c/Core.h and its neighbours), through koffi. Only the child process of client.ts loads this.
import koffi from 'koffi';
import { fromBytes, toBytes } from '../system/raw-text.js';

/** Any of LLVM's handles. Zero is null. */
export type Ref = number;

const TYPES = { r: 'uintptr_t', i: 'int', n: 'size_t', l: 'int64_t', p: 'void *', s: 'str', v: 'void' } as const;

interface Values {
  r: Ref;
  i: number;
  n: number;
  l: number;
  p: Uint8Array | BigUint64Array | null;
  s: string;
  v: undefined;
}

/**
 * Each function without its `LLVM`: the result, then the parameters. `r` is a handle, `i` an int, `n` a size, `l` a
 * 64-bit integer, `p` memory of ours, `s` a C string. A test checks them against the headers.
 */
export const SIGNATURES = {
  ContextCreate: 'r',
  ContextDispose: 'vr',
  CreateMemoryBufferWithMemoryRangeCopy: 'rpns',
  ParseIRInContext: 'irrpp',
  GetBitcodeModuleInContext: 'irrpp',
  WriteBitcodeToFileHandle: 'iri',
  PrintModuleToFile: 'irpp',
  VerifyModule: 'irip',
  PrintValueToString: 'sr',
  PrintModuleToString: 'sr',
  SetModuleIdentifier: 'vrpn',
  SetSourceFileName: 'vrpn',
  GetModuleDataLayout: 'rr',
  PointerSize: 'ir',
  OffsetOfElement: 'lrri',
  ABISizeOfType: 'lrr',
  GetElementType: 'rr',
  StructGetTypeAtIndex: 'rri',
  GetModuleInlineAsm: 'rrp',
  SetModuleInlineAsm2: 'vrpn',

  GetFirstFunction: 'rr',
  GetNextFunction: 'rr',
  GetFirstGlobal: 'rr',
  GetNextGlobal: 'rr',
  GetFirstGlobalAlias: 'rr',
  GetNextGlobalAlias: 'rr',
  GetFirstGlobalIFunc: 'rr',
  GetNextGlobalIFunc: 'rr',
  AddFunction: 'rrsr',
  AddGlobalInAddressSpace: 'rrrsi',
  AddAlias2: 'rrrirs',
  DeleteFunction: 'vr',
  DeleteGlobal: 'vr',

  GetValueName2: 'rrp',
  SetValueName2: 'vrpn',
  GetValueKind: 'ir',
  TypeOf: 'rr',
  GlobalGetValueType: 'rr',
  GetTypeKind: 'ir',
  GetIntTypeWidth: 'ir',
  GetReturnType: 'rr',
  CountParamTypes: 'ir',
  GetParamTypes: 'vrp',
  IsFunctionVarArg: 'ir',
  HasPersonalityFn: 'ir',
  GetPersonalityFn: 'rr',
  GetAlignment: 'ir',
  GetDebugLocLine: 'ir',
  GetDebugLocFilename: 'rrp',
  GetDebugLocDirectory: 'rrp',
  GetPointerAddressSpace: 'ir',
  IsDeclaration: 'ir',
  GetLinkage: 'ir',
  SetLinkage: 'vri',
  GetComdat: 'rr',
  SetComdat: 'vrr',
  GetSection: 'sr',
  SetSection: 'vrs',
  GetInitializer: 'rr',
  SetInitializer: 'vrr',
  GetThreadLocalMode: 'ir',
  SetThreadLocalMode: 'vri',
  GetFunctionCallConv: 'ir',
  SetFunctionCallConv: 'vri',
  AliasGetAliasee: 'rr',
  AliasSetAliasee: 'vrr',
  ReplaceAllUsesWith: 'vrr',
  GetNumOperands: 'ir',
  GetOperand: 'rri',
  SetOperand: 'vrir',

  ConstPointerCast: 'rrr',
  ConstNull: 'rr',
  ConstInt: 'rrli',
  ConstIntGetZExtValue: 'lr',
  ConstIntGetSExtValue: 'lr',
  GetConstOpcode: 'ir',
  ConstNamedStruct: 'rrpi',
  ConstArray: 'rrpi',

  GetFirstUse: 'rr',
  GetNextUse: 'rr',
  GetUser: 'rr',
  GetFirstParam: 'rr',
  GetNextParam: 'rr',
  GetGEPSourceElementType: 'rr',
  GetFirstBasicBlock: 'rr',
  GetNextBasicBlock: 'rr',
  GetFirstInstruction: 'rr',
  GetNextInstruction: 'rr',
  GetInstructionOpcode: 'ir',
  GetCalledValue: 'rr',
  GetNumArgOperands: 'ir',
  IsTailCall: 'ir',
  GetCalledFunctionType: 'rr',
  GetInlineAsm: 'rrpnpniiii',
  GetInlineAsmAsmString: 'rrp',
  GetInlineAsmConstraintString: 'rrp',
  GetInlineAsmHasSideEffects: 'ir',
  GetInlineAsmNeedsAlignedStack: 'ir',
  GetInlineAsmDialect: 'ir',
  GetInlineAsmCanUnwind: 'ir',

  GetEnumAttributeKindForName: 'isn',
  CreateEnumAttribute: 'rril',
  AddAttributeAtIndex: 'vrir',
  GetEnumAttributeAtIndex: 'rrii',
  RemoveEnumAttributeAtIndex: 'vrii',

  GetNamedMetadata: 'rrsn',
  GetOrInsertNamedMetadata: 'rrsn',
  GetNamedMetadataNumOperands: 'irs',
  GetNamedMetadataOperands: 'vrsp',
  AddNamedMetadataOperand: 'vrsr',
  GetMDNodeNumOperands: 'ir',
  GetMDNodeOperands: 'vrp',
  GetMDString: 'rrp',
  GetMDKindIDInContext: 'irsi',
  GetMetadata: 'rri',
  GlobalCopyAllMetadata: 'rrp',
  ValueMetadataEntriesGetKind: 'iri',
  ValueMetadataEntriesGetMetadata: 'rri',
  MetadataAsValue: 'rrr',
  GetNumOperandBundles: 'ir',
  GetOperandBundleAtIndex: 'rri',
  GetOperandBundleTag: 'rrp',
  GetOperandBundleArgAtIndex: 'rri',
} as const;

/** The C API can add to named metadata but not take from it. This is `llvm::NamedMDNode::clearOperands()`. */
const CLEAR_OPERANDS = '_ZN4llvm11NamedMDNode13clearOperandsEv';

/** The enumerators that are used, without their `LLVM`. The same test checks them. */
export const ENUMS = {
  ArgumentValueKind: 0,
  FunctionValueKind: 5,
  GlobalAliasValueKind: 6,
  GlobalIFuncValueKind: 7,
  GlobalVariableValueKind: 8,
  ConstantExprValueKind: 10,
  ConstantArrayValueKind: 11,
  ConstantStructValueKind: 12,
  ConstantVectorValueKind: 13,
  ConstantIntValueKind: 18,
  ConstantPointerNullValueKind: 20,
  InlineAsmValueKind: 23,
  InstructionValueKind: 24,
  VoidTypeKind: 0,
  FloatTypeKind: 2,
  DoubleTypeKind: 3,
  IntegerTypeKind: 8,
  FunctionTypeKind: 9,
  StructTypeKind: 10,
  ArrayTypeKind: 11,
  PointerTypeKind: 12,
  VectorTypeKind: 13,
  ExternalLinkage: 0,
  AvailableExternallyLinkage: 1,
  AppendingLinkage: 7,
  InternalLinkage: 8,
  PrivateLinkage: 9,
  Ret: 1,
  Invoke: 5,
  Add: 8,
  Or: 24,
  Alloca: 26,
  Load: 27,
  Store: 28,
  GetElementPtr: 29,
  PtrToInt: 39,
  IntToPtr: 40,
  BitCast: 41,
  PHI: 44,
  Call: 45,
  Select: 46,
  ExtractValue: 53,
  InsertValue: 54,
  CallBr: 67,
  ReturnStatusAction: 2,
  AttributeFunctionIndex: -1,
} as const;

type Arguments<Letters> = Letters extends `${infer First extends keyof Values}${infer Rest}`
  ? [Values[First], ...Arguments<Rest>]
  : [];
type Bound<Letters> = Letters extends `${infer Result extends keyof Values}${infer Rest}`
  ? (...values: Arguments<Rest>) => Values[Result]
  : never;
type Functions = { -readonly [Name in keyof typeof SIGNATURES]: Bound<(typeof SIGNATURES)[Name]> };

let library: ReturnType<typeof koffi.load>;

export function loadLlvm(file: string): void {
  library = koffi.load(file);
}

function bind<Letters extends string>(symbol: string, letters: Letters): Bound<Letters> {
  const [result = 'void', ...parameters] = [...letters].map((letter) => TYPES[letter as keyof typeof TYPES]);
  return library.func(symbol, result, parameters) as unknown as Bound<Letters>;
}

/** Each function is bound when it is first used, since an older LLVM lacks some. */
export const llvm = {} as Functions;
for (const [name, letters] of Object.entries(SIGNATURES)) {
  const get = (): unknown =>
    Object.defineProperty(llvm, name, { value: bind(`LLVM${name}`, letters) })[name as keyof Functions];
  Object.defineProperty(llvm, name, { configurable: true, get });
}

export function hasFunction(name: keyof Functions): boolean {
  try {
    return llvm[name] !== undefined;
  } catch {
    return false;
  }
}

export function clearNamedMetadata(node: Ref): void {
  bind(CLEAR_OPERANDS, 'vr')(node);
}

let copyMemory: Bound<'rprn'> | undefined;
const length = new BigUint64Array(1);

/** For a function that gives a pointer and writes a length. */
export function textFrom(get: (owner: Ref, length: BigUint64Array) => Ref, owner: Ref): string {
  length[0] = 0n;
  const pointer = get(owner, length);
  const bytes = Buffer.allocUnsafe(Number(length[0]));
  if (bytes.length > 0) (copyMemory ??= bind('memcpy', 'rprn'))(bytes, pointer, bytes.length);
  return fromBytes(bytes);
}

/** For a function that takes a pointer and a length. */
export function sized(text: string): [Buffer, number] {
  const bytes = toBytes(text);
  return [bytes, bytes.length];
}

const IS_32_BIT = ['ia32', 'arm'].includes(process.arch);

export function refArray(refs: readonly Ref[]): [Uint8Array, number] {
  const array = IS_32_BIT ? Uint32Array.from(refs) : BigUint64Array.from(refs, (ref) => BigInt(ref));
  return [new Uint8Array(array.buffer), refs.length];
}

/** For a function that writes `count` handles. */
export function refsFrom(count: number, fill: (memory: Uint8Array) => void): Ref[] {
  const array = IS_32_BIT ? new Uint32Array(count) : new BigUint64Array(count);
  if (count > 0) fill(new Uint8Array(array.buffer));
  return Array.from(array as Iterable<number | bigint>, Number);
}

/** For a function that fails with a message. Gives the message, or undefined on success. */
export function failureOf(call: (message: Uint8Array) => number): string | undefined {
  let failed = 0;
  const [message = 0] = refsFrom(1, (memory) => (failed = call(memory)));
  return failed ? (bind('strdup', 'sr')(message) ?? 'no reason given').trim() : undefined;
}

export function* chain(first: Ref, next: (ref: Ref) => Ref): Generator<Ref> {
  for (let ref = first; ref !== 0; ref = next(ref)) yield ref;
}
