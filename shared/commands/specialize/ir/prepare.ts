// Edits that make a module fit for LLVM's whole-program passes.
import { llvm } from '../../../base/llvm/c-api.js';
import type { IrModule } from '../../../base/llvm/module.js';
import { Global } from '../../../base/llvm/values.js';

/** Sections that every linker script takes whole, and that nothing walks. */
const ORDINARY_SECTION = /^(llvm\.|\.(text|t?data|rodata|t?bss)($|\.))/;

export function optimiseForSize(module: IrModule): void {
  for (const one of module.definitions())
    if (!one.hasAttribute('optnone')) for (const name of ['minsize', 'optsize']) one.addAttribute(module.context, name);
}

/** No code names what lies in a section of its own, such as `.init_array`, but the linker finds it there. */
export function retainSections(module: IrModule): void {
  const used = module.list('llvm.used');
  const listed = new Set(used.map((entry) => Global.behind(entry)?.ref));
  const isFoundByLinker = ({ kind, ref, isDeclaration }: Global): boolean =>
    (kind === 'variable' || kind === 'function') &&
    !isDeclaration &&
    !ORDINARY_SECTION.test(llvm.GetSection(ref) || '.text');
  const type = llvm.PointerType(llvm.IntTypeInContext(module.context, 8), 0);
  const added = module.globals().filter((one) => isFoundByLinker(one) && !listed.has(one.ref));
  module.setList('llvm.used', [...used, ...added.map(({ ref }) => llvm.ConstPointerCast(ref, type))], 'llvm.metadata');
}

/**
 * A C `inline` function counts on a copy in another file, which the link may have left out if the build inlined every
 * call. So the module keeps its own. The copies of C++'s are in its library.
 */
export function ownInlineFunctions(module: IrModule): void {
  for (const one of module.definitions()) if (one.isOnlyForInlining && !one.name.startsWith('_Z')) one.makeInternal();
}
