// What specialising asks of the child process that holds LLVM.
//
// The analyses have to follow single instructions, yet should not depend on LLVM's handles. So a whole module is copied
// into the plain data of base/llvm/program.ts, where every value has a number. A module always gets the same numbers,
// so an analysis can answer with an edit such as "make operand 0 of value 812 the constant 1".
//
// edits.ts lists those edits. rewrite.ts, unroll.ts and prepare.ts carry them out, and builder.ts makes the
// instructions that they add. Only edits.ts is used outside the child.
import { applyEdit } from '../../../base/llvm/edits.js';
import { IrModule } from '../../../base/llvm/module.js';
import type { ProgramEdit } from './edits.js';
import { optimiseForSize, ownInlineFunctions, retainSections } from './prepare.js';
import type { ProgramData } from '../../../base/llvm/program.js';
import { ProgramReader } from '../../../base/llvm/read/read-program.js';
import { confine, rewrite } from './rewrite.js';
import { unroll } from './unroll.js';

function apply(module: IrModule, edit: ProgramEdit): void {
  switch (edit.kind) {
    case 'optimise-for-size':
      return optimiseForSize(module);
    case 'retain-sections':
      return retainSections(module);
    case 'own-inline-functions':
      return ownInlineFunctions(module);
    case 'rewrite':
      return rewrite(module, edit);
    case 'unroll':
      return unroll(module, edit);
    case 'confine':
      return confine(module, edit);
    default:
      return applyEdit(module, edit);
  }
}

export const SPECIALIZE_JOBS = {
  readProgram: (file: string): ProgramData => IrModule.with(file, (module) => new ProgramReader(module).read()),
  countFunctions: (file: string): number =>
    IrModule.with(file, (module) => module.definitions().filter((one) => !one.isOnlyForInlining).length),
  editProgram: ({ input, output, edits }: { input: string; output: string; edits: ProgramEdit[] }): void =>
    IrModule.with(input, (module) => {
      for (const edit of edits) apply(module, edit);
      module.write(output);
    }),
};
