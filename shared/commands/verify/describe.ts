// What `tllvm verify` prints.
import { groupBy } from '../../base/system/collections.js';
import { count, listSome, printable } from '../../base/system/wording.js';
import type { UnitVerdict, Verification } from './verdicts.js';

const SHOWN_UNITS = 20;

const METHODS = { link: 'the link was repeated, and all code and data compared', symbols: 'compared symbol by symbol' };

export function describeUnit({ source, symbols, reason }: UnitVerdict): string {
  return `${source}${symbols.length > 0 ? `: ${listSome(symbols, 8)}` : ''} (${reason})`;
}

/** Units that have one reason share a line. */
function describeAlike(units: UnitVerdict[]): string {
  const sources = units.map(({ source }) => source);
  return units.length === 1 && units[0] ? describeUnit(units[0]) : `${listSome(sources, 3)} (${units[0]?.reason})`;
}

export function describeVerification(result: Verification): string {
  const { input, verdict, method, reason, units, native, unchecked } = result;
  const having = (wanted: UnitVerdict['verdict']): UnitVerdict[] => units.filter((unit) => unit.verdict === wanted);
  const head = { proved: 'proved', differs: 'differs', unknown: 'cannot tell' }[verdict];
  const tally =
    units.length > 0
      ? `: ${having('proved').length} of ${count(units.length, 'unit')} proved${method ? `; ${METHODS[method]}` : ''}`
      : '';
  const some = (lines: string[]): string[] => (lines.length > 0 ? [listSome(lines, SHOWN_UNITS, '\n  ')] : []);
  const unknown = [...groupBy(having('unknown'), (unit) => unit.reason).values()].map(describeAlike);
  const nativeNames = [...native.inputs, ...native.symbols];
  const lines = [
    `${head}: ${input}${tally}`,
    ...(reason === undefined ? [] : [reason]),
    ...some(having('differs').map((unit) => `differs: ${describeUnit(unit)}`)),
    ...some(unknown.map((line) => `cannot tell: ${line}`)),
    ...(nativeNames.length > 0 ? [`native, and not claimed: ${listSome(nativeNames, 8)}`] : []),
    ...unchecked.map(({ what, sections }) => `not checked: ${what} (${listSome(sections, 8)})`),
  ];
  return printable(`${lines.join('\n  ')}\n`);
}
