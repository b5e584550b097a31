// Generates each unit's code from its bitcode, and compares it with the binary.
import { binaryNames } from '../../program/collect/binary-names.js';
import { type CollectOptions, type Collection, collect } from '../../program/collect/collect.js';
import { isRuntimeName } from '../../program/report/native-code.js';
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
    return { file: await linkInPlace(context, link, objects, scratch, { asRecorded: true }) };
  } catch (error) {
    if (!(error instanceof TllvmError)) throw error;
    context.log.info(error.message);
    return { problem: `its link cannot be repeated: ${error.message.split('\n')[0]}` };
  }
}

function nativeParts({ scan, symbols, missing }: Collection): Verification['native'] {
  const code = binaryNames(scan).symbols.filter(
    ({ name, codeBytes }) => codeBytes > 0 && !symbols.hasCodeFor(name) && !isRuntimeName(name),
  );
  return {
    inputs: missing.filter(({ state }) => state === 'native').map(({ name }) => name),
    symbols: [...new Set(code.map(({ name }) => name))].sort(),
  };
}

export function verifyBinary(context: Context, binary: string, options: VerifyOptions): Promise<Verification> {
  return withScratchFolder(async (scratch) => {
    const collection = await collect(context, binary, { map: options.map, onProgress: options.onProgress }, scratch);
    const { scan, modules, missing } = collection;
    const obstacle = whyNotThisFile(collection);
    if (obstacle)
      return {
        input: scan.file,
        verdict: 'unknown',
        method: null,
        reason: obstacle,
        units: [],
        native: { inputs: [], symbols: [] },
      };

    const comparable = modules.filter((module) => whyNotComparable(module) === undefined);
    const objects = await generateObjects(context, collection, comparable, scratch, options);
    options.onProgress?.('comparing');
    const comparison: Comparison =
      objects.size === 0
        ? { method: null, units: new Map() }
        : await compareWithBinary(context, collection, objects, await relink(context, collection, objects, scratch));

    const unknown = (source: string, reason?: string): UnitVerdict => ({
      source,
      verdict: 'unknown',
      symbols: [],
      reason,
    });
    const units = [
      ...modules.map((module) => ({
        ...unknown(module.source, whyNotComparable(module)),
        ...comparison.units.get(module),
      })),
      ...missing.filter(({ state }) => state !== 'native').map(({ name, reason }) => unknown(name, reason)),
    ];
    const verdict = comparison.stray === undefined ? worstOf(units.map((unit) => unit.verdict)) : 'differs';
    return {
      input: scan.file,
      verdict,
      method: comparison.method,
      reason: comparison.stray,
      units,
      native: nativeParts(collection),
    };
  });
}
