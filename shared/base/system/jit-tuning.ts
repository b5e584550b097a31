// Some of our processes end before all that V8 would optimise has paid for itself. docs/architecture.md has the gains.

/** The flags belong to one version of V8: that of Node 20. */
async function setFlags(flags: string): Promise<void> {
  if (process.versions.bun || !process.versions.v8.startsWith('11.')) return;
  (await import('node:v8')).setFlagsFromString(flags);
}

/** For get-bc, whose checks run for about a second. */
export const optimiseOnlySmallFunctions = (): Promise<void> =>
  setFlags('--max-optimized-bytecode-size=400 --max-inlined-bytecode-size-cumulative=100');

/** For the process that holds LLVM's library, whose work is mostly calls into that. */
export const optimiseWithoutInlining = (): Promise<void> => setFlags('--no-turbo-inlining');
