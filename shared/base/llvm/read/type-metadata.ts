// Under CFI or -fwhole-program-vtables, clang gives functions and vtables the names of their source types, and tests
// a pointer against such a name before it is called. Specification: "Type Metadata", llvm/docs/TypeMetadata.rst.
import { addTo } from '../../system/collections.js';
import { ENUMS, type Ref, hasFunction, llvm, refsFrom, textFrom } from '../c-api.js';
import type { Label } from '../facts.js';
import type { IrModule } from '../module.js';
import { Global, calleeNameOf, integerOf, isInstruction, nodeOperands, operandsOf } from '../values.js';
import { isArrayOfPointers } from './virtual-calls.js';

const TYPE_TEST = /^llvm\.(public\.)?type\.test$/;
const CHECKED_LOAD = 'llvm.type.checked.load';
/** With this in a module, a call goes on although its test has failed. */
const RECOVERS = /^__ubsan_handle_cfi_check_fail(_minimal)?$/;

/** Empty for a type of an anonymous namespace, which has no name. */
const typeNameOf = (metadata: Ref): string => textFrom(llvm.GetMDString, metadata);

export class TypeMetadata {
  /** By pointer: the names of the types that it is tested for, and how often it is called. */
  private readonly tests = new Map<Ref, string[]>();
  private readonly calls = new Map<Ref, number>();
  private readonly isEnforced: boolean;

  constructor(private readonly module: IrModule) {
    this.isEnforced = !module.functions().some(({ name }) => RECOVERS.test(name));
  }

  /** The operands of each attachment of this kind. */
  private attachments(global: Ref, kind: string): Ref[][] {
    const { context } = this.module;
    const wanted = this.module.metadataKind(kind);
    let entries = 0;
    const [count = 0] = refsFrom(1, (out) => (entries = llvm.GlobalCopyAllMetadata(global, out)));
    return Array.from({ length: count }, (_, at) => at)
      .filter((at) => llvm.ValueMetadataEntriesGetKind(entries, at) === wanted)
      .map((at) => nodeOperands(llvm.MetadataAsValue(context, llvm.ValueMetadataEntriesGetMetadata(entries, at))));
  }

  labelsOfFunction(ref: Ref): Label[] {
    return [
      ...this.attachments(ref, 'type').map(([, name = 0]) => ({ kind: 'type', type: typeNameOf(name) }) as const),
      ...this.attachments(ref, 'kcfi_type').map(([hash = 0]) => ({ kind: 'kcfi', type: integerOf(hash) }) as const),
    ];
  }

  /** Each function of a C++ vtable, with each class that it can be called through. Undefined for another variable. */
  slotsOf(variable: Global): [Label, Global][] | undefined {
    const types = this.attachments(variable.ref, 'type');
    if (types.length === 0) return undefined;
    const word = this.module.layout.pointerBytes;
    const arrays = operandsOf(llvm.GetInitializer(variable.ref));
    if (!arrays.every(isArrayOfPointers)) return undefined;
    return arrays.flatMap(operandsOf).flatMap((entry, at) => {
      const target = Global.behind(entry);
      return types.flatMap(([start = 0, name = 0]): [Label, Global][] =>
        target
          ? [[{ kind: 'virtual', type: typeNameOf(name), offset: at * word - (integerOf(start) ?? 0) }, target]]
          : [],
      );
    });
  }

  /** `name` is undefined for a call through a pointer. */
  noteCall(call: Ref, name: string | undefined): void {
    const pointer = llvm.GetCalledValue(call);
    if (name === undefined) this.calls.set(pointer, (this.calls.get(pointer) ?? 0) + 1);
    else if (TYPE_TEST.test(name)) addTo(this.tests, llvm.GetOperand(call, 0), typeNameOf(llvm.GetOperand(call, 1)));
  }

  /** A pointer with several types, or with a call that is not tested, could be either on any path. */
  private typeOf(pointer: Ref): string | undefined {
    const names = this.tests.get(pointer) ?? [];
    const isSure = new Set(names).size === 1 && names.length >= (this.calls.get(pointer) ?? 0);
    return (isSure && names[0]) || undefined;
  }

  private kcfiHashOf(call: Ref): number | undefined {
    if (!hasFunction('GetNumOperandBundles') || llvm.GetNumOperandBundles(call) !== 1) return undefined;
    const bundle = llvm.GetOperandBundleAtIndex(call, 0);
    const isKcfi = textFrom(llvm.GetOperandBundleTag, bundle) === 'kcfi';
    return isKcfi ? integerOf(llvm.GetOperandBundleArgAtIndex(bundle, 0)) : undefined;
  }

  /** What every target of a call has. Ask once all calls are noted. */
  labelOfCall(call: Ref): Label | undefined {
    const [pointer, hash] = [llvm.GetCalledValue(call), this.kcfiHashOf(call)];
    if (hash !== undefined) return { kind: 'kcfi', type: hash };
    if (!this.isEnforced) return undefined;
    if (this.typeOf(pointer)) return { kind: 'type', type: this.typeOf(pointer) };
    if (isInstruction(pointer, ENUMS.Load)) {
      const [table, offset] = this.module.layout.baseOf(llvm.GetOperand(pointer, 0));
      return this.typeOf(table) ? { kind: 'virtual', type: this.typeOf(table), offset } : undefined;
    }
    const load = isInstruction(pointer, ENUMS.ExtractValue) ? llvm.GetOperand(pointer, 0) : 0;
    if (load === 0 || calleeNameOf(load) !== CHECKED_LOAD) return undefined;
    const [offset, type] = [integerOf(llvm.GetOperand(load, 1)), typeNameOf(llvm.GetOperand(load, 2))];
    return offset !== undefined && type !== '' ? { kind: 'virtual', type, offset } : undefined;
  }
}
