// The result of `tllvm verify`, and the reasons for which a file or a unit cannot be compared at all.
import type { Collection } from '../../program/collect/collect.js';
import { isLtoModule } from '../../program/collect/origin.js';
import { isLinked } from '../../program/collect/scan.js';
import type { Module } from '../../program/collect/unit.js';

export type Verdict = 'proved' | 'differs' | 'unknown';

export interface UnitVerdict {
  source: string;
  verdict: Verdict;
  /** Those that differ, or that could not be checked. */
  symbols: string[];
  reason?: string;
}

/** Parts of the binary that may have changed without a change of the verdict. */
export interface Unchecked {
  what: string;
  /** The names of the binary's sections that hold such bytes, or `headers`. */
  sections: string[];
}

export interface Verification {
  input: string;
  verdict: Verdict;
  /** `link`: the link was repeated, and the results compared. `symbols`: each unit was looked up in the binary. */
  method: 'link' | 'symbols' | null;
  /** For what concerns no one unit. */
  reason?: string;
  units: UnitVerdict[];
  /** The parts without bitcode, of which nothing is claimed. */
  native: { inputs: string[]; symbols: string[] };
  /** What the comparison by symbol left out. It is empty for any other method. */
  unchecked: Unchecked[];
}

export function worstOf(verdicts: readonly Verdict[]): Verdict {
  if (verdicts.includes('differs')) return 'differs';
  return verdicts.includes('unknown') || verdicts.length === 0 ? 'unknown' : 'proved';
}

export function whyNotThisFile({ scan, modules, missing }: Collection): string | undefined {
  if (modules.length === 0 && missing.every(({ state }) => state === 'native'))
    return 'it has no bitcode; name a file that gclang built, and not the result of a rebuild';
  if (scan.kind === 'bitcode') return 'it is bitcode; name the program or library that it came from';
  if (!isLinked(scan)) return 'it is not a linked program or shared library';
  return scan.format === 'elf' ? undefined : 'only ELF files can be compared';
}

/** Why the binary's code was not generated from this bitcode as it stands. */
export function whyNotComparable(module: Module): string | undefined {
  const { record } = module;
  if (!record)
    return module.bitcode === undefined
      ? 'the compiler embedded it, and recorded no flags'
      : 'gllvm or wllvm tagged it, and recorded no flags';
  if (record.compiler)
    return 'GCC made its code, and clang its bitcode; tllvm exec --clang gives a build that can be proved';
  if (record.bitcodeFlags)
    return `its bitcode had other flags than its code (LLVM_BITCODE_GENERATION_FLAGS was ${record.bitcodeFlags.join(' ')})`;
  if (isLtoModule(module) || record.command.length === 0) return 'its code was made at link time (LTO)';
  return record.problem;
}
