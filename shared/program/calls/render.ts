// The answers of `tllvm calls`, as text and as pictures. Each comes in pieces, since it may be longer than any string.
import path from 'node:path';
import type { SourceLine } from '../../base/llvm/facts.js';
import { groupBy } from '../../base/system/collections.js';
import { TllvmError } from '../../base/system/errors.js';
import { count, jsonList, listSome, printable } from '../../base/system/wording.js';
import { drawSvg, quoteForDot } from './graphviz.js';
import type { CallsReport, FoundCall } from './query.js';

/** Graphviz takes minutes over more, and nobody could read the result. */
const MOST_DRAWN_CALLS = 600;

/** From the working folder, where the file is below it. */
function shown(file: string): string {
  const relative = path.relative('.', file);
  return relative.startsWith('..') ? file : relative;
}

const placeText = (place: SourceLine): string => `${shown(place.file)}:${place.line}`;

const markOf = ({ indirect, callback }: FoundCall): string =>
  callback ? '  [callback]' : indirect ? '  [indirect]' : '';

const styleOf = ({ indirect, callback }: FoundCall): string =>
  callback ? ' [style=dotted, label="callback"]' : indirect ? ' [style=dashed]' : '';

export function renderCallsText({ question, functions, calls, targets = [] }: CallsReport): string[] {
  const sources = new Map(functions.map(({ name, source }) => [name, source]));
  const where = ({ caller, place }: FoundCall): string => (place ? placeText(place) : shown(sources.get(caller) ?? ''));
  const calleeOf = ({ callee, targets: list }: FoundCall): string =>
    callee ?? `(${listSome(targets[list ?? -1] ?? [], 3) || 'nothing that fits'})`;
  const line = (call: FoundCall): string => `${call.caller} -> ${calleeOf(call)}${markOf(call)}  ${where(call)}\n`;
  if (question !== 'externals') return calls.map((call) => printable(line(call)));
  const callers = groupBy(calls, ({ callee }) => callee);
  const externalLine = (name: string): string => {
    const names = [...new Set(callers.get(name)?.map(({ caller }) => caller))];
    return `${name}  (${names.length > 0 ? `called by ${listSome(names, 3)}` : 'its address is taken'})\n`;
  };
  return functions.flatMap(({ name, source }) => (source === null ? printable(externalLine(name)) : []));
}

export function* renderCallsJson(report: CallsReport): Generator<string> {
  const fields = Object.entries(report).filter(([, field]) => field !== undefined);
  for (const [index, [key, field]] of fields.entries()) {
    yield `${index === 0 ? '{' : ','}\n  "${key}": `;
    if (Array.isArray(field) && field.length > 0) yield* jsonList(field);
    else yield JSON.stringify(field);
  }
  yield '\n}\n';
}

function edgeLines({ calls, targets = [] }: CallsReport, ids: ReadonlyMap<string, string>): string[] {
  const endOf = ({ callee, targets: list }: FoundCall): string | undefined =>
    list === undefined ? ids.get(callee ?? '') : `p${list}`;
  const edges = [
    ...calls.flatMap((call) => (endOf(call) ? `${ids.get(call.caller)} -> ${endOf(call)}${styleOf(call)};` : [])),
    ...targets.flatMap((names, at) => [
      `p${at} [shape=point];`,
      ...names.map((name) => `p${at} -> ${ids.get(name)} [style=dashed];`),
    ]),
  ];
  return [...new Set(edges)];
}

const idsOf = ({ functions }: CallsReport): Map<string, string> =>
  new Map(functions.map(({ name }, at) => [name, `n${at}`]));

export function renderCallsDot(report: CallsReport): string[] {
  const ids = idsOf(report);
  const nodes = report.functions.map(({ name, source, place }) => {
    const label = quoteForDot(name, ...(place ? [`${path.basename(place.file)}:${place.line}`] : []));
    return `${ids.get(name)} [label=${label}${source === null ? ', style=dashed' : ''}];`;
  });
  const settings = [
    'graph [rankdir=LR, nodesep=0.2];',
    'node [shape=box, fontname="Helvetica", fontsize=11];',
    'edge [color="#78909c"];',
  ];
  return [
    'digraph calls {\n',
    ...[...settings, ...nodes, ...edgeLines(report, ids)].map((line) => `  ${line}\n`),
    '}\n',
  ];
}

export async function renderCallsSvg(report: CallsReport): Promise<string[]> {
  const { length } = edgeLines(report, idsOf(report));
  if (length <= MOST_DRAWN_CALLS) return [await drawSvg(renderCallsDot(report).join(''))];
  throw new TllvmError(
    `the picture would have ${count(length, 'call')}, and more than ${MOST_DRAWN_CALLS} cannot be read.`,
    'Ask for less, with --callers, --callees or --path. --format dot has no limit.',
  );
}
