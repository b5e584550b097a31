/**
 * get-bc's checks run for about a second. Optimising their large functions takes V8 longer than it saves.
 * These flags belong to one version of V8: that of Node 20.
 */
export async function optimiseOnlySmallFunctions(): Promise<void> {
  if (process.versions.bun || !process.versions.v8.startsWith('11.')) return;
  const { setFlagsFromString } = await import('node:v8');
  setFlagsFromString('--max-optimized-bytecode-size=400 --max-inlined-bytecode-size-cumulative=100');
}
