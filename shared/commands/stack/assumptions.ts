// `--assume FILE`: what the user knows and the program does not say.
import * as z from 'zod';
import { functionsNamed } from '../../program/calls/names.js';
import { TllvmError } from '../../base/system/errors.js';
import { parseJsonFile, validated } from '../../base/system/json-file.js';
import { type StackGraph, type CallNode, isFunction, newNode } from './nodes.js';

const whole = (least: number, what: string): z.ZodInt => z.int(what).min(least, what);

const byName = <Value extends z.ZodType>(
  what: string,
  value: (what: string) => Value,
): z.ZodDefault<z.ZodRecord<z.ZodString, Value>> =>
  z.record(z.string(), value(what), `an object that maps function names to ${what}`).default({});

const schema = z.strictObject({
  frames: byName('a whole number of bytes', (what) => whole(0, what)),
  recursion: byName('a depth of 1 or more', (what) => whole(1, what)),
  calls: byName('a list of function names', (what) => z.array(z.string('a function name'), what)),
  priorities: byName('a whole number', (what) => z.int(what)),
  interruptFrame: whole(0, 'a whole number of bytes').optional(),
});

type Assumptions = z.output<typeof schema>;

export function readAssumptions(file: string): Assumptions {
  return validated(file, schema, parseJsonFile(file));
}

/** Gives the names that match no function. */
export function applyAssumptions(
  graph: StackGraph,
  { frames, recursion, calls, priorities }: Assumptions,
  file: string,
): string[] {
  const nodes = graph.nodes.filter(isFunction);
  const each = <Value>(given: Record<string, Value>): [CallNode, Value][] =>
    Object.entries(given).flatMap(([name, value]) =>
      functionsNamed(nodes, name).map((node): [CallNode, Value] => [node, value]),
    );
  // To go on without one of these would lower the bound.
  const lacking = [...Object.values(calls).flat(), ...Object.keys(priorities)].find(
    (name) => functionsNamed(nodes, name).length === 0,
  );
  if (lacking !== undefined)
    throw new TllvmError(
      `${file} names the target or handler ${lacking}, and there is no such function.`,
      '--format top lists the functions.',
    );

  for (const [node, bytes] of each(frames)) {
    // The user's figure may fill a gap, but never lowers what was measured.
    node.local = Math.max(node.local, bytes);
    node.origin = 'assumed';
    node.doubts.delete('external');
    node.doubts.delete('dynamic');
    if (node.source === undefined) node.doubts.delete('indirect');
  }
  for (const [node, targets] of each(calls)) {
    const pointer = newNode(`assumed for ${node.symbol}`, 'pointer');
    pointer.calls = targets.flatMap((name) => functionsNamed(nodes, name)).map((to) => ({ to, isTail: true }));
    node.calls = [...node.calls.filter(({ to }) => isFunction(to)), { to: pointer, isTail: false }];
    node.doubts.delete('indirect');
    graph.nodes.push(pointer);
  }
  for (const [node, depth] of each(recursion)) node.recursionDepth = depth;
  for (const [node, priority] of each(priorities)) (node.priorities ??= []).push(priority);
  return [frames, recursion, calls].flatMap(Object.keys).filter((name) => functionsNamed(nodes, name).length === 0);
}
