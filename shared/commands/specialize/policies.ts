// OCCAM's specialisation policies, in terms of LLVM's function specialisation.
import { TllvmError } from '../../base/system/errors.js';

export const POLICIES = ['none', 'aggressive', 'nonrec-aggressive'] as const;
export type Policy = (typeof POLICIES)[number];

const FIRST_LLVM = 17;

/** Flags for opt that clone functions for their constant arguments, after the passes in `before`. */
export function specialisationFlags(
  policy: Exclude<Policy, 'none'>,
  llvmVersion = FIRST_LLVM,
  before: string[] = [],
): string[] {
  if (llvmVersion < FIRST_LLVM) {
    throw new TllvmError(
      `the policy "${policy}" needs LLVM ${FIRST_LLVM} or later, and this bitcode is of LLVM ${llvmVersion}.`,
      'Use the policy "none".',
    );
  }
  // A later round clones for the calls inside earlier clones, which is how it follows a recursion.
  const rounds = policy === 'aggressive' ? 10 : 1;
  const passes = [...before, 'function(sroa,early-cse,simplifycfg)', 'ipsccp<func-spec>'];
  return [
    `-passes=${passes.join(',')}`,
    '-force-specialization',
    '-funcspec-for-literal-constant',
    `-funcspec-max-iters=${rounds}`,
  ];
}
