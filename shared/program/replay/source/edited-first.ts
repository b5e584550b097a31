// One changed source makes the whole command fail, so that is found out before the other units are compiled.
import { statOf } from '../../../base/system/files.js';
import { type Move, relocate } from '../../collect/moves.js';
import type { Missing, Unit } from '../../collect/unit.js';
import { earlyRefusal } from '../../report/gaps.js';
import { forEachUnit } from '../object/generate.js';
import type { RecompileOptions } from './source-compiler.js';

/** So many edited sources are checked even after a refusal is certain, so that one message names them all. */
const NAMED_AT_ONCE = 10;

/** When the source was last written, if that was after its compile. One that is gone counts as the latest. */
function editedAt({ record, bitcode, holder }: Unit, moves: readonly Move[]): number | undefined {
  if (!record) return undefined;
  const built = statOf(relocate(bitcode ?? holder, moves)) ?? statOf(holder);
  const written = statOf(relocate(record.source, moves))?.ctimeMs ?? Number.MAX_VALUE;
  return written > (built?.mtimeMs ?? 0) ? written : undefined;
}

/** Calls `supply` for the units with edited sources, the latest first, and then for the others. */
export async function supplyInTurn(
  units: readonly Unit[],
  moves: readonly Move[],
  options: RecompileOptions,
  supply: (unit: Unit) => Promise<string | Missing | undefined>,
): Promise<Map<Unit, string | Missing>> {
  const timed = units.map((unit) => ({ unit, time: options.allowMissing ? undefined : editedAt(unit, moves) }));
  const edited = timed.filter(({ time }) => time !== undefined).sort((a, b) => (b.time ?? 0) - (a.time ?? 0));
  const supplied = new Map<Unit, string | Missing>();
  let [isRefused, unchecked] = [false, 0];
  for (const turn of [edited, timed.filter(({ time }) => time === undefined)].filter(({ length }) => length > 0))
    await forEachUnit('compiling', turn, options, async ({ unit }, at) => {
      if (isRefused && (turn !== edited || at >= NAMED_AT_ONCE)) return void unchecked++;
      const result = await supply(unit);
      if (result !== undefined) supplied.set(unit, result);
      isRefused ||= typeof result === 'object' && result.state !== 'failed' && !options.allowMissing;
    });
  if (unchecked === 0) return supplied;
  const lost = units.map((unit) => supplied.get(unit)).filter((result) => typeof result === 'object');
  throw earlyRefusal(units[0]?.holder ?? '', lost, unchecked);
}
