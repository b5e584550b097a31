// Edits that make a module fit for LLVM's whole-program passes.
import { ENUMS, llvm } from '../../../base/llvm/c-api.js';
import type { IrModule } from '../../../base/llvm/module.js';
import { Global, isCall } from '../../../base/llvm/values.js';

/** Sections that every linker script takes whole, and that nothing walks. */
const ORDINARY_SECTION = /^(llvm\.|\.(text|t?data|rodata|t?bss)($|\.))/;

/** Inlined, such a function would look at its caller's frame. */
function seesOwnFrame(definition: Global): boolean {
  const calleeOf = (call: number): string => Global.behind(llvm.GetCalledValue(call))?.name ?? 'none';
  return [...definition.instructions()].some(
    (one) => isCall(one) && /^llvm\.(return|frame)address/.test(calleeOf(one)),
  );
}

export function allowPasses(module: IrModule): void {
  // With -Xclang -disable-O0-optnone only noinline is left of -O0's marks. Nobody gives it to main by hand.
  const main = module.named('main');
  const isAllMarked = main?.kind === 'function' && main.hasAttribute('noinline') && !main.hasAttribute('optnone');
  for (const one of module.definitions()) {
    if (!one.hasAttribute('optnone') && !(isAllMarked && !one.hasAttribute('naked'))) continue;
    one.removeAttribute('optnone');
    if (!seesOwnFrame(one)) one.removeAttribute('noinline');
  }
}

export function optimiseForSize(module: IrModule): void {
  for (const one of module.definitions())
    if (!one.hasAttribute('optnone')) for (const name of ['minsize', 'optsize']) one.addAttribute(module.context, name);
}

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

/** The link may have left that copy out, if the build inlined every call. C++'s are in its library. */
export function ownInlineFunctions(module: IrModule): void {
  for (const one of module.definitions())
    if (llvm.GetLinkage(one.ref) === ENUMS.AvailableExternallyLinkage && !one.name.startsWith('_Z')) one.makeInternal();
}
