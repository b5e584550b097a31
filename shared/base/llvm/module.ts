// One module, loaded by LLVM.
import fs from 'node:fs';
import { TllvmError, fileError } from '../system/errors.js';
import { readFile } from '../system/files.js';
import { native, toBytes } from '../system/raw-text.js';
import {
  ENUMS,
  type Ref,
  chain,
  clearNamedMetadata,
  failureOf,
  llvm,
  refArray,
  refsFrom,
  sized,
  textFrom,
} from './c-api.js';
import { DataLayout } from './layout.js';
import type { ModuleFlag } from './requests.js';
import { Global, nodeOperands, operandsOf } from './values.js';

const MODULE_FLAGS = 'llvm.module.flags';

function flagOf(node: Ref): ModuleFlag {
  const [behaviour = 0, key = 0, value = 0] = nodeOperands(node);
  const isInteger = value !== 0 && llvm.GetValueKind(value) === ENUMS.ConstantIntValueKind;
  return {
    key: textFrom(llvm.GetMDString, key),
    behaviour: llvm.ConstIntGetZExtValue(behaviour),
    value: isInteger
      ? Number(llvm.ConstIntGetZExtValue(value))
      : (value !== 0 && textFrom(llvm.GetMDString, value)) || null,
  };
}

export class IrModule {
  readonly layout: DataLayout;
  private noPasses?: Ref;
  private byName?: Map<string, Global>;

  private constructor(
    readonly file: string,
    readonly context: Ref,
    readonly ref: Ref,
  ) {
    this.layout = new DataLayout(llvm.GetModuleDataLayout(ref));
  }

  /** Reads bitcode or text. `headersOnly` is for bitcode, and leaves out the bodies of functions. */
  static open(file: string, headersOnly = false): IrModule {
    const bytes = readFile(file);
    const context = llvm.ContextCreate();
    const buffer = llvm.CreateMemoryBufferWithMemoryRangeCopy(bytes, bytes.length, file);
    const parse = headersOnly ? llvm.GetBitcodeModuleInContext : llvm.ParseIRInContext;
    let failure: string | undefined;
    const [ref = 0] = refsFrom(1, (out) => (failure = failureOf((message) => parse(context, buffer, out, message))));
    if (failure !== undefined)
      throw new TllvmError(`LLVM cannot read ${file}: ${failure}`, 'Correct it, or build it again.');
    return new IrModule(file, context, ref);
  }

  static with<T>(file: string, use: (module: IrModule) => T, headersOnly = false): T {
    const module = IrModule.open(file, headersOnly);
    try {
      return use(module);
    } finally {
      module.close();
    }
  }

  close(): void {
    llvm.ContextDispose(this.context);
  }

  /** Reads a body that `headersOnly` left out. The C API has no call for that, but running no passes on it does it. */
  readBody({ ref }: Global): void {
    llvm.RunFunctionPassManager((this.noPasses ??= llvm.CreateFunctionPassManagerForModule(this.ref)), ref);
  }

  /** A name that ends in `.ll` gets text. */
  write(file: string): void {
    const fault = failureOf((message) => llvm.VerifyModule(this.ref, ENUMS.ReturnStatusAction, message));
    if (fault !== undefined) throw new TllvmError(`${this.file} is not valid after its edits: ${fault.slice(0, 400)}`);
    if (file.endsWith('.ll')) {
      const failure = failureOf((message) => llvm.PrintModuleToFile(this.ref, toBytes(`${file}\0`), message));
      if (failure !== undefined) throw new TllvmError(`cannot write ${file}: ${failure}`);
      return;
    }
    try {
      // LLVM closes the descriptor.
      llvm.WriteBitcodeToFileHandle(this.ref, fs.openSync(native(file), 'w'));
    } catch (error) {
      throw fileError('write', file, error);
    }
  }

  /** Leaves out the names of the module's own files, which it then no longer has. */
  namelessText(): string {
    llvm.SetModuleIdentifier(this.ref, ...sized('module'));
    llvm.SetSourceFileName(this.ref, ...sized('module'));
    return llvm.PrintModuleToString(this.ref);
  }

  functions(): Global[] {
    return Array.from(chain(llvm.GetFirstFunction(this.ref), llvm.GetNextFunction), (ref) => Global.of(ref));
  }

  /** The functions that have bodies. */
  definitions(): Global[] {
    return this.functions().filter(({ isDeclaration }) => !isDeclaration);
  }

  aliases(): Global[] {
    return Array.from(chain(llvm.GetFirstGlobalAlias(this.ref), llvm.GetNextGlobalAlias), (ref) => Global.of(ref));
  }

  globals(): Global[] {
    const variables = chain(llvm.GetFirstGlobal(this.ref), llvm.GetNextGlobal);
    const ifuncs = chain(llvm.GetFirstGlobalIFunc(this.ref), llvm.GetNextGlobalIFunc);
    return [...[...variables, ...ifuncs].map((ref) => Global.of(ref)), ...this.functions(), ...this.aliases()];
  }

  private get names(): Map<string, Global> {
    return (this.byName ??= new Map(this.globals().map((global) => [global.name, global])));
  }

  named(name: string): Global | undefined {
    return this.names.get(name);
  }

  rename(global: Global, name: string): void {
    if (this.names.get(global.name)?.ref === global.ref) this.names.delete(global.name);
    global.name = name;
    this.names.set(global.name, global);
  }

  /** Nothing may use it any more. The C API cannot delete an alias, but every link drops an unused local one. */
  remove(global: Global): void {
    this.rename(global, '');
    this.names.delete('');
    if (global.kind === 'function') llvm.DeleteFunction(global.ref);
    else if (global.kind === 'variable') llvm.DeleteGlobal(global.ref);
    else global.makeInternal();
  }

  /** Declares `name` as something of the same type as `model`. */
  declareLike(model: Global, name: string): Global {
    const type = llvm.GlobalGetValueType(model.ref);
    const space = llvm.GetPointerAddressSpace(llvm.TypeOf(model.ref));
    const ref = model.isCode
      ? llvm.AddFunction(this.ref, '', type)
      : llvm.AddGlobalInAddressSpace(this.ref, type, '', space);
    if (model.kind === 'function') llvm.SetFunctionCallConv(ref, llvm.GetFunctionCallConv(model.ref));
    if (model.kind === 'variable') llvm.SetThreadLocalMode(ref, llvm.GetThreadLocalMode(model.ref));
    return this.add(ref, name);
  }

  /** Names a global that LLVM has just made, so that `named` finds it. */
  add(ref: Ref, name: string): Global {
    const global = Global.of(ref);
    this.rename(global, name);
    return global;
  }

  addAlias(target: Global, name: string): void {
    const space = llvm.GetPointerAddressSpace(llvm.TypeOf(target.ref));
    this.add(llvm.AddAlias2(this.ref, llvm.GlobalGetValueType(target.ref), space, target.ref, ''), name);
  }

  /** The entries of a list such as `llvm.global_ctors`. */
  list(name: string): Ref[] {
    const list = this.named(name);
    return list && !list.isDeclaration ? operandsOf(llvm.GetInitializer(list.ref)) : [];
  }

  setList(name: string, entries: readonly Ref[], section = ''): void {
    const [earlier, first] = [this.named(name), entries[0]];
    section ||= (earlier && llvm.GetSection(earlier.ref)) ?? '';
    if (earlier) this.remove(earlier);
    if (first === undefined) return;
    const array = llvm.ConstArray(llvm.TypeOf(first), ...refArray(entries));
    const list = this.add(llvm.AddGlobalInAddressSpace(this.ref, llvm.TypeOf(array), '', 0), name);
    llvm.SetInitializer(list.ref, array);
    llvm.SetLinkage(list.ref, ENUMS.AppendingLinkage);
    if (section) llvm.SetSection(list.ref, section);
  }

  get assembly(): string {
    return textFrom(llvm.GetModuleInlineAsm, this.ref);
  }

  set assembly(text: string) {
    llvm.SetModuleInlineAsm2(this.ref, ...sized(text));
  }

  private flagNodes(): Ref[] {
    const count = llvm.GetNamedMetadataNumOperands(this.ref, MODULE_FLAGS);
    return refsFrom(count, (memory) => llvm.GetNamedMetadataOperands(this.ref, MODULE_FLAGS, memory));
  }

  flags(): ModuleFlag[] {
    return this.flagNodes().map(flagOf);
  }

  dropFlags(keys: readonly string[] | 'all'): void {
    const nodes = this.flagNodes();
    if (nodes.length === 0) return;
    clearNamedMetadata(llvm.GetNamedMetadata(this.ref, MODULE_FLAGS, MODULE_FLAGS.length));
    for (const node of keys === 'all' ? [] : nodes.filter((one) => !keys.includes(flagOf(one).key)))
      llvm.AddNamedMetadataOperand(this.ref, MODULE_FLAGS, node);
  }

  /** The number that LLVM has for a kind of metadata, such as `tbaa`. */
  metadataKind(name: string): number {
    return llvm.GetMDKindIDInContext(this.context, name, name.length);
  }

  /** A mark is empty named metadata, which links and passes keep. */
  mark(name: string): void {
    llvm.GetOrInsertNamedMetadata(this.ref, name, name.length);
  }

  hasMark(name: string): boolean {
    return llvm.GetNamedMetadata(this.ref, name, name.length) !== 0;
  }
}
