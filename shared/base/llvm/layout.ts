// Sizes and offsets in bytes, on the target that a module was compiled for.
import { greatestDivisor } from '../system/numbers.js';
import { ENUMS, type Ref, llvm } from './c-api.js';
import { integerOf, opcodeOf, operandsOf } from './values.js';

/** A range of offsets, with both ends included. */
type Span = readonly [least: number, most: number];

/** What a `getelementptr` can add to its pointer: `phase` and a multiple of `stride`, within `span` if there is one. */
export interface PointerStep {
  span?: Span;
  stride: number;
  phase: number;
}

export class DataLayout {
  constructor(private readonly ref: Ref) {}

  get pointerBytes(): number {
    return llvm.PointerSize(this.ref);
  }

  /** 0 for a type that has no size, such as `void`. */
  sizeOf(type: Ref): number {
    return llvm.TypeIsSized(type) ? Number(llvm.ABISizeOfType(this.ref, type)) : 0;
  }

  /** The parts of a constant structure, array or vector, and where each starts. */
  fieldsOf(aggregate: Ref): [field: Ref, offset: number][] {
    const isStructure = llvm.GetValueKind(aggregate) === ENUMS.ConstantStructValueKind;
    return operandsOf(aggregate).map((field, at) => [
      field,
      isStructure ? this.startOf(llvm.TypeOf(aggregate), at) : at * this.sizeOf(llvm.TypeOf(field)),
    ]);
  }

  private startOf(structure: Ref, field: number): number {
    return Number(llvm.OffsetOfElement(this.ref, structure, field));
  }

  /**
   * An index that varies stays within its array. But an array of one element, or of none, is how C leaves the end of a
   * structure open.
   */
  stepOf(step: Ref): PointerStep {
    let [type, least, slack, stride] = [llvm.GetGEPSourceElementType(step), 0, 0, 0];
    for (const [at, index] of operandsOf(step).slice(1).map(integerOf).entries()) {
      // The first index steps over whole objects. Each later one goes into a field or an element.
      const [outer, kind] = [type, at > 0 ? llvm.GetTypeKind(type) : undefined];
      const isField = kind === ENUMS.StructTypeKind;
      if (at > 0) type = isField ? llvm.StructGetTypeAtIndex(outer, index ?? 0) : llvm.GetElementType(outer);
      if (index !== undefined) least += isField ? this.startOf(outer, index) : index * this.sizeOf(type);
      else {
        const isBounded = kind === ENUMS.ArrayTypeKind && this.sizeOf(outer) > this.sizeOf(type);
        slack += isBounded ? this.sizeOf(outer) - this.sizeOf(type) : Infinity;
        stride = greatestDivisor(stride, this.sizeOf(type) || 1);
      }
    }
    return { span: slack < Infinity ? [least, least + slack] : undefined, stride, phase: least };
  }

  spanOf(step: Ref): Span | undefined {
    return this.stepOf(step).span;
  }

  /** Follows a pointer back through casts and constant offsets. */
  baseOf(pointer: Ref): [base: Ref, offset: number] {
    const opcode = opcodeOf(pointer);
    const span = opcode === ENUMS.GetElementPtr ? this.spanOf(pointer) : undefined;
    const [least, most] = opcode === ENUMS.BitCast ? [0, 0] : (span ?? []);
    if (least === undefined || least !== most) return [pointer, 0];
    const [base, offset] = this.baseOf(llvm.GetOperand(pointer, 0));
    return [base, offset + least];
  }
}
