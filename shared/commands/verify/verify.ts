// `tllvm verify` answers one question: is this binary really the code that its bitcode describes?
//
// A tag only says which bitcode was made together with an object. Afterwards a build step may have edited the object,
// or someone may have patched the program. So we generate each unit's object again from its bitcode, with the recorded
// flags, and look for the result in the binary. If `return 42` was patched to `return 43`, the new object still has 42,
// and the verdict is `differs`, with the function's name.
//
// An object is not yet what the binary holds, since the linker moves it and fills in addresses. There are two ways on:
//
// - by-link.ts has the easy way. The recorded link is run again on the new objects, and two files are compared.
// - symbols/ is for a link that cannot be repeated. It finds each section in the binary, and checks the linker's work.
//
// This file runs the steps, compare.ts chooses the way and blames units, verdicts.ts defines the result and what cannot
// be compared at all, and describe.ts prints it. docs/claims.md says what each verdict promises.
import { type CollectOptions, type Collection, collect } from '../../program/collect/collect.js';
import { nativeFunctions } from '../../program/report/native-code.js';
import type { Module } from '../../program/collect/unit.js';
import { type WorkOptions, generateObjects } from '../../program/replay/object/generate.js';
import { linkInPlace } from '../../program/replay/link/in-place.js';
import { openRecordedLink } from '../../program/replay/link/recorded-link.js';
import { TllvmError } from '../../base/system/errors.js';
import { withScratchFolder } from '../../base/system/temporary.js';
import type { Context } from '../../base/toolchain/run.js';
import { type Comparison, type Relinked, compareWithBinary } from './compare.js';
import { type UnitVerdict, type Verification, whyNotComparable, whyNotThisFile, worstOf } from './verdicts.js';

export interface VerifyOptions extends WorkOptions, Pick<CollectOptions, 'map'> {}

async function relink(
  context: Context,
  collection: Collection,
  objects: Map<Module, string>,
  scratch: string,
): Promise<Relinked> {
  const isLost = collection.missing.some(({ state }) => state === 'gone' || state === 'changed');
  if (!collection.scan.link) return { problem: 'it has no record of its link' };
  if (objects.size < collection.modules.length || isLost)
    return { problem: 'its link cannot be repeated without the other units' };
  try {
    const link = await openRecordedLink(context, collection);
    // The link would take that unit's old object, which proves nothing.
    if (link.unplaced[0]) return { problem: `its link does not show where ${link.unplaced[0].source} came in` };
    return await linkInPlace(context, link, objects, scratch, { asRecorded: true, withMap: true });
  } catch (error) {
    if (!(error instanceof TllvmError)) throw error;
    context.log.info(error.message);
    return { problem: `its link cannot be repeated: ${error.message.split('\n')[0]}` };
  }
}

function nativeParts(collection: Collection): Verification['native'] {
  return {
    inputs: collection.missing.filter(({ state }) => state === 'native').map(({ name }) => name),
    symbols: nativeFunctions(collection),
  };
}

const unknown = (source: string, reason?: string): UnitVerdict => ({ source, verdict: 'unknown', symbols: [], reason });

export function verifyBinary(context: Context, binary: string, options: VerifyOptions): Promise<Verification> {
  return withScratchFolder(async (scratch) => {
    const collection = await collect(context, binary, { map: options.map, onProgress: options.onProgress }, scratch);
    const { scan, modules, missing } = collection;
    const reason = whyNotThisFile(collection);
    const native = { inputs: [], symbols: [] };
    if (reason) return { input: scan.file, verdict: 'unknown', method: null, reason, units: [], native, unchecked: [] };

    const comparable = modules.filter((module) => whyNotComparable(module) === undefined);
    const objects = await generateObjects(context, collection, comparable, scratch, options);
    options.onProgress?.('comparing');
    const comparison: Comparison =
      objects.size === 0
        ? { method: null, units: new Map() }
        : await compareWithBinary(context, collection, objects, await relink(context, collection, objects, scratch));

    const units = [
      ...modules.map((one) => ({ ...unknown(one.source, whyNotComparable(one)), ...comparison.units.get(one) })),
      ...missing.filter(({ state }) => state !== 'native').map(({ name, reason }) => unknown(name, reason)),
    ];
    const { method, stray, doubt, fallback, unchecked = [] } = comparison;
    const verdicts = units.map((unit) => unit.verdict);
    const verdict = stray ? 'differs' : worstOf(doubt ? [...verdicts, 'unknown'] : verdicts);
    return {
      input: scan.file,
      verdict,
      method,
      reason: stray ?? doubt ?? fallback,
      units,
      native: nativeParts(collection),
      unchecked,
    };
  });
}
