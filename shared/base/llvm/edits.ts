// Carries out the edits that requests.ts describes. An edit of a name that the module lacks does nothing.
import { TllvmError } from '../system/errors.js';
import { ENUMS, type Ref, llvm } from './c-api.js';
import { flattenPriorities, unkeyConstructors } from './constructors.js';
import { replaceInlineAssembly } from './inline-assembly.js';
import type { IrModule } from './module.js';
import type { Edit } from './requests.js';
import { Global, calleeNameOf } from './values.js';

const WRAPPED_MARK = 'tllvm.wrapped';

/** Sends every use of one global to another, but for its aliases. Gives whether it has any. */
function moveUses(module: IrModule, from: Global, to: Global): boolean {
  const aliases = module.aliases().filter(({ ref }) => Global.behind(llvm.AliasGetAliasee(ref))?.ref === from.ref);
  llvm.ReplaceAllUsesWith(from.ref, to.castLike(from));
  for (const alias of aliases) llvm.AliasSetAliasee(alias.ref, from.castLike(alias));
  return aliases.length > 0;
}

function rename(module: IrModule, global: Global, name: string): void {
  const existing = module.named(name);
  if (!existing) return module.rename(global, name);
  moveUses(module, global, existing);
  module.remove(global);
}

function yieldDefinition(module: IrModule, definition: Global): void {
  const { name } = definition;
  module.rename(definition, `${name}.replaced`);
  if (moveUses(module, definition, module.declareLike(definition, name))) definition.makeInternal();
  else module.remove(definition);
}

function internalise(module: IrModule, names: readonly string[]): void {
  const globals = names.flatMap((name) => module.named(name) ?? []).filter(({ isDeclaration }) => !isDeclaration);
  // A link would drop the whole group for another module's of the same name.
  const groups = new Set(globals.map(({ comdat }) => comdat));
  for (const global of module.globals()) if (groups.has(global.comdat)) global.leaveComdat();
  for (const global of globals) global.makeInternal();
}

function keepOnly(module: IrModule, names: ReadonlySet<string>, entries: readonly string[]): void {
  const isKept = (entry: Ref): boolean => names.has(Global.behind(entry)?.name ?? '');
  for (const list of ['llvm.used', 'llvm.compiler.used']) module.setList(list, module.list(list).filter(isKept));
  const others = module
    .globals()
    .filter(({ name, isDeclaration }) => !isDeclaration && !names.has(name) && !name.startsWith('llvm.'));
  for (const global of others) global.makeInternal();
  // A link drops an unused static or inline function, and an entry has no user.
  for (const entry of entries.flatMap((name) => module.named(name) ?? []))
    llvm.SetLinkage(entry.ref, ENUMS.ExternalLinkage);
}

function shieldFromWrap(module: IrModule, global: Global): void {
  const { name } = global;
  if (!module.hasMark(WRAPPED_MARK)) {
    // The linker wraps the uses of what an object only declares.
    if (global.isDeclaration) return;
    throw new TllvmError(
      `the link has --wrap=${name}, and the module defines ${name} but is not one that get-bc wrapped.`,
      'Start from what get-bc gives for this binary, or run the passes with --each.',
    );
  }
  if (global.isDeclaration) return rename(module, global, `__real_${name}`);
  // lld also wraps the calls inside the object that defines a name. Native objects still need the name itself.
  module.rename(global, `${name}.real`);
  module.addAlias(global, name);
  global.makeInternal();
}

/** Inlined, such a function would look at its caller's frame. */
function seesOwnFrame(definition: Global): boolean {
  return definition.instructions().some((one) => /^llvm\.(return|frame)address/.test(calleeNameOf(one) ?? ''));
}

function allowPasses(module: IrModule): void {
  // -O0 marks each function optnone and noinline, or only noinline with -Xclang -disable-O0-optnone. Nobody marks main
  // noinline by hand, so that tells the compiler's marks from the programmer's.
  const main = module.named('main');
  const isAllMarked = main?.kind === 'function' && main.hasAttribute('noinline') && !main.hasAttribute('optnone');
  for (const one of module.definitions()) {
    if (!one.hasAttribute('optnone') && !(isAllMarked && !one.hasAttribute('naked'))) continue;
    one.removeAttribute('optnone');
    if (!seesOwnFrame(one)) one.removeAttribute('noinline');
  }
}

function applyToName(module: IrModule, edit: Edit & { name: string }): void {
  const global = module.named(edit.kind === 'alias' ? edit.target : edit.name);
  if (!global) return;
  if (edit.kind === 'rename') rename(module, global, edit.to);
  else if (edit.kind === 'redirect')
    moveUses(module, global, module.named(edit.to) ?? module.declareLike(global, edit.to));
  else if (global.isDeclaration) return;
  else if (edit.kind === 'yield') yieldDefinition(module, global);
  else if (!module.named(edit.name)) module.addAlias(global, edit.name);
}

export function applyEdit(module: IrModule, edit: Edit): void {
  switch (edit.kind) {
    case 'rename':
    case 'redirect':
    case 'yield':
    case 'alias':
      return applyToName(module, edit);
    case 'internalise':
      return internalise(module, edit.names);
    case 'keep-only':
      return keepOnly(module, new Set(edit.names), edit.entries);
    case 'assembly':
      module.assembly = edit.text;
      return;
    case 'inline-assembly':
      return replaceInlineAssembly(module, new Map(edit.replacements));
    case 'drop-flags':
      return module.dropFlags(edit.keys);
    case 'align-stack':
      return module.definitions().forEach((one) => one.addAttribute(module.context, 'alignstack', edit.bytes));
    case 'unkey-constructors':
      return unkeyConstructors(module, new Set(edit.lost));
    case 'flatten-priorities':
      return flattenPriorities(module);
    case 'allow-passes':
      return allowPasses(module);
    case 'mark-wrapped':
      return module.mark(WRAPPED_MARK);
    case 'shield-from-wrap':
      for (const global of edit.names.flatMap((name) => module.named(name) ?? []).filter(({ isLocal }) => !isLocal))
        shieldFromWrap(module, global);
  }
}
