// Adds calls to a module and makes constants of operands, at the places that program.ts numbers.
import { Builder } from './builder.js';
import { ENUMS, type Ref, llvm } from '../../../base/llvm/c-api.js';
import type { IrModule } from '../../../base/llvm/module.js';
import type { Id } from '../../../base/llvm/program.js';
import { ProgramReader } from '../../../base/llvm/read/read-program.js';
import type { Constant, ProgramEdit, Operand } from './edits.js';

/** What LLVM may have concluded about a function, and a new call would make false. Some are of older LLVMs. */
const CONCLUSIONS = `memory readnone readonly writeonly argmemonly inaccessiblememonly inaccessiblemem_or_argmemonly
  willreturn speculatable nosync nofree`.split(/\s+/);

export function rewrite(module: IrModule, { calls, constants = [] }: ProgramEdit & { kind: 'rewrite' }): void {
  const reader = new ProgramReader(module);
  reader.read();
  const refOf = (id: Id): Ref => reader.refs[id] ?? 0;
  const builder = new Builder(module);
  const constantOf = (constant: Constant, type: Ref): Ref =>
    'number' in constant
      ? builder.number(BigInt(constant.number), type)
      : builder.cast(builder.bytePointer(refOf(constant.address), constant.offset), type);
  const valueOf = (operand: Operand): Ref => {
    if ('number' in operand) return builder.number(BigInt(operand.number));
    if ('value' in operand) return refOf(operand.value);
    const address = builder.bytePointer(refOf(operand.address), operand.offset);
    return operand.loadedLike === undefined ? address : builder.load(address, llvm.TypeOf(refOf(operand.loadedLike)));
  };

  for (const { before, callee, operands } of calls) {
    builder.placeBefore(refOf(before));
    const values = operands.map((operand) => builder.widened(valueOf(operand)));
    builder.call(callee, values);
  }
  for (const { user, operand, constant } of constants) {
    const type = llvm.TypeOf(llvm.GetOperand(refOf(user), operand));
    llvm.SetOperand(refOf(user), operand, constantOf(constant, type));
  }
  for (const one of module.definitions()) for (const name of CONCLUSIONS) one.removeAttribute(name);
}

/** Makes the module link without its libraries: their functions become the stand-in, and their variables weak. */
export function confine(module: IrModule, { kept, standIn }: ProgramEdit & { kind: 'confine' }): void {
  const imports = module
    .globals()
    .filter(({ isDeclaration, name }) => isDeclaration && !kept.includes(name) && !name.startsWith('llvm.'));
  for (const one of imports) {
    if (one.isCode)
      llvm.ReplaceAllUsesWith(one.ref, (module.named(standIn) ?? module.declareLike(one, standIn)).castLike(one));
    else llvm.SetLinkage(one.ref, ENUMS.ExternalWeakLinkage);
  }
}
