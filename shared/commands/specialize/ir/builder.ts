// Makes instructions and constants. Casts are spelt out, since before LLVM 15 a pointer has the type of its target.
import { ENUMS, type Ref, llvm, refArray } from '../../../base/llvm/c-api.js';
import type { IrModule } from '../../../base/llvm/module.js';
import { isPointer } from '../../../base/llvm/values.js';

export class Builder {
  private readonly ref: Ref;
  private readonly byte: Ref;
  private readonly wide: Ref;

  constructor(private readonly module: IrModule) {
    this.ref = llvm.CreateBuilderInContext(module.context);
    [this.byte, this.wide] = [llvm.IntTypeInContext(module.context, 8), llvm.IntTypeInContext(module.context, 64)];
  }

  /** What is made next goes before that instruction, and gets its line in the source. */
  placeBefore(instruction: Ref): void {
    llvm.PositionBuilderBefore(this.ref, instruction);
  }

  cloneInto(block: Ref, instruction: Ref): Ref {
    const copy = llvm.InstructionClone(instruction);
    llvm.PositionBuilderAtEnd(this.ref, block);
    llvm.InsertIntoBuilder(this.ref, copy);
    return copy;
  }

  number(value: number | bigint, type = this.wide): Ref {
    return llvm.GetTypeKind(type) === ENUMS.PointerTypeKind
      ? llvm.ConstIntToPtr(this.number(value), type)
      : llvm.ConstInt(type, BigInt(value) as unknown as number, 1);
  }

  /** Gives a null pointer for `undefined`. */
  bytePointer(pointer: Ref | undefined, offset = 0): Ref {
    const type = llvm.PointerType(this.byte, 0);
    if (pointer === undefined) return llvm.ConstNull(type);
    const start = this.cast(pointer, type);
    return offset === 0 ? start : llvm.BuildGEP2(this.ref, this.byte, start, ...refArray([this.number(offset)]), '');
  }

  cast(pointer: Ref, type: Ref): Ref {
    return llvm.BuildPointerCast(this.ref, pointer, type, '');
  }

  load(pointer: Ref, type: Ref): Ref {
    const load = llvm.BuildLoad2(this.ref, type, this.cast(pointer, llvm.PointerType(type, 0)), '');
    llvm.SetAlignment(load, 1);
    return load;
  }

  /** An integer or a pointer as 64 bits, which are the same at each use even if it has no defined value. */
  widened(value: Ref): Ref {
    const settled = llvm.IsConstant(value) ? value : llvm.BuildFreeze(this.ref, value, '');
    return isPointer(value) ? this.cast(settled, this.wide) : llvm.BuildIntCast2(this.ref, settled, this.wide, 0, '');
  }

  /** Declares the function if the module lacks it. */
  call(name: string, values: readonly Ref[], result = llvm.VoidTypeInContext(this.module.context)): Ref {
    const type = llvm.FunctionType(result, ...refArray(values.map((one) => llvm.TypeOf(one))), 0);
    const callee = this.module.named(name) ?? this.module.add(llvm.AddFunction(this.module.ref, '', type), name);
    return llvm.BuildCall2(this.ref, type, this.cast(callee.ref, llvm.PointerType(type, 0)), ...refArray(values), '');
  }
}
