// Runs the comparisons in the test's own process. For a small program, starting the command costs more than its work.
import { verify } from '../../../dist/index.js';
import { compareBySymbols } from '../../../shared/commands/verify/symbols/compare.ts';

/** What `tllvm verify --json` prints. The tests of one file run one after another, so each can set the environment. */
export async function verifyIn(box, binary) {
  const own = process.env;
  process.env = box.env;
  try {
    return await verify(box.path(binary));
  } finally {
    process.env = own;
  }
}

/** `objects` is a list, or a string that is split at blanks. */
export function compareIn(box, binary, objects) {
  const names = Array.isArray(objects) ? objects : objects.split(' ');
  return compareBySymbols(
    box.path(binary),
    names.map((name) => box.path(name)),
  ).units;
}
