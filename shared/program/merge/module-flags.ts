// Module flags hold for a whole module. llvm-link stops where two disagree, and spreads one that only some modules
// have over all of them. This decides what becomes of each. Pure. Specification: "Module Flags Metadata" in LangRef.
import type { ModuleFlag } from '../../base/llvm/requests.js';
import { listSome } from '../../base/system/wording.js';
import { CODE_MODEL, CONVENTIONS, PERMISSIONS, SPREADING, STACK_ALIGNMENT } from '../collect/module-flag-names.js';
import type { Module } from '../collect/unit.js';
import type { MergePlan } from './merge-plan.js';

/** `llvm::Module::Error` and `Override`: different values stop the link. */
const STRICT_BEHAVIOURS = [1, 4];

const USUAL_STACK_ALIGNMENT = 16;
/** `llvm::CodeModel::Small`. The higher ones reach further. */
const USUAL_CODE_MODEL = 1;

/** Code in a program may always assume these, whichever of its units did. */
const ONLY_FOR_LIBRARIES = ['PIE Level', 'direct-access-external-data'];

/** Whether it is worth having LLVM read the flags of every module. */
export function mayFlagsSpread(modules: readonly Module[], isProgram: boolean): boolean {
  const relevant = ({ spreadingFlags }: Module): string =>
    spreadingFlags.filter((key) => !(isProgram && ONLY_FOR_LIBRARIES.includes(key))).join();
  return new Set(modules.map(relevant)).size > 1;
}

export function reconcileFlags(
  plan: MergePlan,
  modules: readonly Module[],
  flags: readonly ModuleFlag[][],
  isProgram: boolean,
): void {
  for (const key of new Set(flags.flat().map((flag) => flag.key))) {
    const holders = modules.flatMap((module, at) =>
      (flags[at] ?? []).filter((flag) => flag.key === key).map((flag) => ({ module, ...flag })),
    );
    const isPartial = holders.length < modules.length;
    // Two summaries of profiles cannot be told apart here, and a module is right without either.
    const conflicts =
      new Set(holders.map(({ value, behaviour }) => `${behaviour} ${value}`)).size > 1 ||
      (key.endsWith('ProfileSummary') && holders.length > 1);
    const keepOnly = (kept: ModuleFlag['value'] | undefined): void => {
      for (const { module, value } of holders)
        if (value !== kept) plan.edit(module, { kind: 'drop-flags', keys: [key] });
    };
    const differ = (kept: ModuleFlag['value'] | undefined): void => {
      const others = modules.filter((module) => !holders.some((one) => one.module === module && one.value === kept));
      plan.differ(
        'module-flag',
        `the module's "${key}" is ${kept}, which it was not for ${listSome(others.map(({ source }) => source))}`,
      );
    };
    const numbers = holders.map(({ value }) => Number(value));
    if (!conflicts && !(isPartial && SPREADING.includes(key) && !(isProgram && ONLY_FOR_LIBRARIES.includes(key))))
      continue;

    if (key === STACK_ALIGNMENT) {
      const least = Math.min(...numbers, ...(isPartial ? [USUAL_STACK_ALIGNMENT] : []));
      keepOnly(least);
      // What these functions call may count on the larger alignment, so they make it themselves.
      for (const { module, value } of holders)
        if (Number(value) > least) plan.edit(module, { kind: 'align-stack', bytes: Number(value) });
      if (isPartial && least < USUAL_STACK_ALIGNMENT) differ(least);
    } else if (key === CODE_MODEL) keepOnly(Math.max(...numbers, ...(isPartial ? [USUAL_CODE_MODEL] : [])));
    else if (key === 'Large Data Threshold') keepOnly(Math.min(...numbers));
    else if (PERMISSIONS.includes(key)) {
      // llvm-link combines different levels of PIE by itself.
      if (isPartial || key !== 'PIE Level') keepOnly(undefined);
    } else if (CONVENTIONS.includes(key) || holders.some(({ behaviour }) => STRICT_BEHAVIOURS.includes(behaviour))) {
      keepOnly(holders[0]?.value);
      differ(holders[0]?.value);
    }
  }
}
