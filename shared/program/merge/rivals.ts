// Without a record of the link, a native definition that beat a unit's strong one shows only by having another size.
import { listSome } from '../../base/system/wording.js';
import { binaryNames } from '../collect/binary-names.js';
import type { Collection } from '../collect/collect.js';
import type { MergePlan } from './merge-plan.js';

/** Elsewhere a linker may shorten a function. */
const KEEPS_SIZES = ['x86_64', 'i386', 'aarch64', 'arm'];

export function reportNativeRivals(plan: MergePlan, { scan, symbols, definedSizes }: Collection): void {
  if (definedSizes.size === 0 || !KEEPS_SIZES.some((name) => name === scan.architecture)) return;
  const linked = binaryNames(scan).symbols.filter(
    ({ name, defined, binding }) => defined && binding !== 'local' && definedSizes.has(name),
  );
  const agreeing = linked.filter(({ name, size }) => size === definedSizes.get(name));
  // Other checks report the names that several units define, or that the link made to mean another function.
  const explained = new Set([...agreeing, ...symbols.duplicates].map(({ name }) => name));
  const places = new Set(agreeing.flatMap(({ functionAt }) => functionAt ?? []));
  const beaten = linked.filter(
    ({ name, functionAt }) =>
      !explained.has(name) && !plan.settled.has(name) && !(functionAt && places.has(functionAt)),
  );
  if (beaten.length === 0) return;
  const some = [...new Set(beaten.map(({ name }) => `${name} (${symbols.definers.get(name)?.source})`))];
  plan.differ(
    'duplicate',
    `${scan.file} has another definition of ${listSome(some)}, with another size, as after ld -z muldefs with native code; link with gclang`,
  );
}
