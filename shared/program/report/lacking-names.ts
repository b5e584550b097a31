// Bitcode that is not the binary's own code can need names that the binary did not: clang's reading of a source that
// GCC compiled, or a source that was compiled again with other flags.
import type { Log } from '../../base/system/log.js';
import { listSome } from '../../base/system/wording.js';
import { binaryNames } from '../collect/binary-names.js';
import type { Collection } from '../collect/collect.js';
import { type GapPolicy, complain } from './gaps.js';
import { mergePlanOf } from '../merge/decide.js';
import { isRuntimeName } from './origins.js';

/** A name in `std`, or `new` or `delete`. The link drops the C++ library if GCC has optimised all its uses away. */
const OF_CXX_LIBRARY = /^_Z((T[A-Z])?N?K?S[tabsiod]|n[wa]|d[la]|TVN10__cxxabiv1)/;

export function checkLackingNames(collection: Collection, policy: GapPolicy, log: Log): void {
  const { scan, modules, symbols, libraries, missing } = collection;
  // clang may call other functions of the C library than GCC did, so all that could supply a name has to be at hand.
  const isWhole = scan.kind === 'executable' && libraries.length > 0 && libraries.every((one) => one.scan);
  const hasGcc = modules.some(({ record }) => record?.compiler);
  const isOtherCode = hasGcc || modules.some(({ state }) => state === 'recompiled');
  if (!isWhole || missing.length > 0 || !isOtherCode || binaryNames(scan).isStripped) return;
  const scans = [scan, ...libraries.flatMap((one) => one.scan ?? [])];
  const known = new Set(scans.flatMap((one) => binaryNames(one).symbols.map(({ name }) => name.replace(/@.*/, ''))));
  const { settled } = mergePlanOf(collection);
  const lacking = symbols
    .undefinedNames()
    .filter(
      (name) =>
        symbols.used.get(name) &&
        !known.has(name) &&
        !settled.has(name) &&
        !isRuntimeName(name) &&
        !OF_CXX_LIBRARY.test(name) &&
        !name.startsWith('__'),
    );
  const cause = hasGcc
    ? 'The sources may choose other code for clang than for GCC'
    : 'The build may have optimised their uses away, and no archive of its link has their bitcode now';
  if (lacking.length > 0)
    complain(
      log,
      policy,
      `the bitcode uses names that ${scan.file} and its libraries lack: ${listSome(lacking)}.\n  ${cause}; or the link dropped the code that uses them.`,
    );
}
