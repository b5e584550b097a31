// What to say, or refuse, when a collection is less than the whole binary.
import { TllvmError } from '../../base/system/errors.js';
import { type Log, SILENT_LOG } from '../../base/system/log.js';
import { count, listSome } from '../../base/system/wording.js';
import type { Collection } from '../collect/collect.js';
import type { Difference } from '../merge/merge-plan.js';
import { ESCAPE_REMEDY, escapedNames, escapedSources } from './escaped.js';
import { nativeOnlyNames } from './native-code.js';
import { isRust } from '../collect/rust.js';
import { type Missing, NATIVE_REASON, nameOfModule } from '../collect/unit.js';

export interface GapPolicy {
  /** Go on without bitcode that is gone or changed, or was never captured. */
  allowMissing?: boolean;
  /** Refuse whatever would be a warning. */
  strict?: boolean;
}

const REMEDIES = [
  'Build and link again with gclang, or:',
  '  if the sources are as they were for this binary, give --recompile;',
  '  if the build tree has moved, give --map OLD=NEW;',
  '  if the build had a store, set WLLVM_BC_STORE to it.',
  'A store, or TLLVM_EMBED=1, keeps the bitcode of later builds. get-bc --allow-missing goes on without it.',
].join('\n  ');

const SOURCE_REMEDIES = [
  'Build again, or put the files back as they were. If the sources have moved, give --map OLD=NEW.',
  '--allow-missing goes on without these units.',
].join('\n  ');

const COMPILE_REMEDIES = [
  'Check any --add-flag, --drop-flag or --llvm that you gave, or change the compiles with them.',
  '--allow-missing goes on without these units.',
].join('\n  ');

const CLANG_REMEDIES = [
  'clang has to be able to compile the source. Change it, or give --add-flag with a macro or header folder that helps.',
  '--allow-missing goes on without these units.',
].join('\n  ');

function remediesFor(lost: Missing[]): string {
  if (lost.every(({ reason }) => reason.includes('its bitcode compile failed'))) return CLANG_REMEDIES;
  if (!lost.some(({ isOfSource }) => isOfSource)) return REMEDIES;
  return lost.every(({ state }) => state === 'failed') ? COMPILE_REMEDIES : SOURCE_REMEDIES;
}

function explain(missing: Missing[]): string {
  return listSome(
    missing.map(({ name, reason }) => `${name}: ${reason}`),
    10,
    '\n    ',
  );
}

export function complain(log: Log, { strict }: GapPolicy, message: string): void {
  if (strict) throw new TllvmError(message, 'Leave -S out to go on regardless.');
  log.warning(message);
}

function escapeMessage(what: string, names: string[]): string {
  return `${what} without bitcode escaped capture (made by a C compiler without tllvm): ${listSome(names)}\n  ${ESCAPE_REMEDY}`;
}

const lackOf = (file: string, lost: Missing[]): string =>
  `${file} lacks the bitcode of ${count(lost.length, 'unit')}:\n    ${explain(lost)}`;

/** For a refusal that comes before all units were looked at. */
export function earlyRefusal(file: string, lost: Missing[], unchecked: number): TllvmError {
  const rest = `\n    That leaves ${count(unchecked, 'unit')} unchecked.`;
  return new TllvmError(lackOf(file, lost) + rest, remediesFor(lost));
}

export function checkGaps(collection: Collection, policy: GapPolicy, log: Log): void {
  const { scan, modules, missing } = collection;
  const lost = missing.filter(({ state }) => state !== 'native');
  const native = missing.filter(({ state }) => state === 'native');
  if (lost.length > 0) {
    const message = lackOf(scan.file, lost);
    if (policy.allowMissing && modules.length === 0) throw new TllvmError(message, 'No unit is left to go on with.');
    if (!policy.allowMissing) throw new TllvmError(message, remediesFor(lost));
    log.warning(message);
  }
  if (modules.length === 0) {
    const sources = native.length > 0 ? [] : escapedSources(collection);
    const detail =
      sources.length > 0 ? `A C compiler made it, and may have escaped capture: ${listSome(sources)}` : explain(native);
    throw new TllvmError(
      `${scan.file} has no bitcode: there is no .llvm_bc section.${detail && `\n    ${detail}`}`,
      'Build it under tllvm exec, or with CC=gclang, CXX=gclang++ or RUSTC_WRAPPER=grustc, and WLLVM_CONFIGURE_ONLY unset.\n' +
        '  llvm-strip removes the section, the results of tllvm rebuild and specialize have none, and sources named\n' +
        '  conftest.* are not captured.',
    );
  }
  const noun = scan.kind === 'archive' ? 'member' : 'link input';
  const escaped = native.filter(({ hasEscaped }) => hasEscaped).map(({ name }) => name);
  if (escaped.length > 0) complain(log, policy, escapeMessage(count(escaped.length, noun), escaped));
  const others = native.filter(({ hasEscaped }) => !hasEscaped);
  if (others.length > 0) {
    const advice = scan.link && others[0]?.reason !== NATIVE_REASON ? ` (${others[0]?.reason})` : '';
    const names = listSome(others.map(({ name }) => name));
    complain(log, policy, `${count(others.length, noun)} without bitcode (assembly or prebuilt): ${names}${advice}`);
  }
  const partial = modules.filter(({ record }) => record?.problem);
  if (partial.length > 0)
    complain(log, policy, `${listSome(partial.map(nameOfModule))}: ${partial[0]?.record?.problem}`);
}

/** Native code that a link took from an archive, or that a bare linker took in, shows only in the symbols. */
export function warnOfNativeCode(collection: Collection, log: Log): void {
  const { scan, missing } = collection;
  if (missing.length > 0 || scan.kind === 'archive' || scan.kind === 'bitcode' || isRust(scan)) return;
  const names = nativeOnlyNames(collection);
  if (names.length === 0) return;
  const escaped = escapedNames(collection, names);
  const placed = [...escaped].map(([name, member]) => `${name} in ${member}`);
  if (placed.length > 0) log.warning(escapeMessage(count(placed.length, 'name'), placed));
  const others = names.filter((name) => !escaped.has(name));
  if (others.length === 0) return;
  // Without a record of the link, nothing says which name is from which source.
  const sources = scan.link ? [] : escapedSources(collection);
  const cause = sources.length > 0 ? '' : ' (assembly or prebuilt)';
  log.warning(`${count(others.length, 'name')} without bitcode${cause}: ${listSome(others)}`);
  if (sources.length > 0) log.warning(escapeMessage(count(sources.length, 'source'), sources));
}

/** A link has settled its duplicates. An archive has not, so merging its members makes a choice for the user. */
export function checkDuplicates({ scan, symbols }: Collection, policy: GapPolicy, log: Log): void {
  const { duplicates } = symbols;
  if (duplicates.length === 0) return;
  const lines = duplicates.map(
    ({ name, winner, loser }) => `${name}: ${nameOfModule(winner)} wins over ${nameOfModule(loser)}`,
  );
  const message = `${count(duplicates.length, 'name')} defined more than once:\n    ${listSome(lines, 10, '\n    ')}`;
  if (scan.kind === 'archive') complain(log, policy, message);
  else log.info(message);
}

export function checkDifferences(file: string, differences: readonly Difference[], policy: GapPolicy, log: Log): void {
  const lines = differences.map(({ message }) => message);
  // No module holds the compiler's start-up files, so -S would refuse every build with -Ofast, and offer no remedy.
  if (policy.strict && differences.some(({ kind }) => kind !== 'start-up-file'))
    complain(log, policy, `the bitcode differs from ${file}:\n    ${listSome(lines, 10, '\n    ')}`);
  for (const line of lines) log.warning(`the bitcode differs from ${file}: ${line}`);
}

/** For work that treats code without bitcode as native, but cannot do without bitcode that once existed. */
export function checkLostBitcode(collection: Collection): void {
  const missing = collection.missing.filter(({ state }) => state === 'gone' || state === 'changed');
  checkGaps({ ...collection, missing }, {}, SILENT_LOG);
}
