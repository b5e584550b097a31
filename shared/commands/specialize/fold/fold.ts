// `--fold-settings`: makes constants of what start-up computes from the baked arguments and files.
//
// LLVM cannot see through a hand-written parser. It sees `if (options.verbose)`, but not that these arguments always leave
// `verbose` at 0. Finding that out by running the program is easy, but proves nothing. So a guess is combined with a proof
// and a check, and the parser itself stays:
//
//     parse(argc, argv);                       parse(argc, argv);
//                                    ->        if (options.verbose != 0) stop();
//     if (options.verbose) report();           if (0) report();
//
// candidates.ts lists the values and the places in `main` that could serve. trials.ts runs the start-up many times to
// guess the values, calling only what trial-calls.ts allows. choose.ts takes a place, and the values that agreed in every
// trial and that the analysis shows cannot change after it. This file adds the checks and the constants, optimises, and
// starts again while that cuts more. A wrong guess stops the program; it never makes it do something else.
//
// Specification: "Folding settings" in docs/specialize.md, and "specialize" in docs/claims.md.
import { TooLarge } from '../../../program/pointers/pointer-graph.js';
import type { Program } from '../../../base/llvm/program.js';
import type { AddedCall, Constant, ProgramEdit, Operand } from '../ir/edits.js';
import type { Setting } from '../analysis/settings.js';
import { BAKED_ARGV, PROGRAM_MAIN, cString, including } from '../c-source.js';
import type { Manifest } from '../manifest.js';
import { shrink } from '../shrink.js';
import type { Workshop } from '../workshop.js';
import { Candidates, sidesOf } from './candidates.js';
import { type FoldChoice, choose } from './choose.js';
import { runTrials } from './trials.js';

export interface SettingsReport {
  fixed: { name: string; value: string }[];
  left: { name: string; reason: string }[];
  /** The calls before which the trials ended. */
  startUpEndsAt: string[];
  /** Why no more could be tried. */
  problem?: string;
}

/** Code that one round cuts may have been all that wrote another setting. */
const MOST_ROUNDS = 5;
/** A later round has to cut this share of the instructions, since each check is one more way to stop. */
const LEAST_GAIN = 0.005;
const INSTRUCTIONS_OF_CHECK = 3;

function checkOf({ memory, value }: Setting, wanted: Operand): Omit<AddedCall, 'before'> {
  if (!memory) return { callee: 'tllvm_expect', operands: [{ value }, wanted] };
  const { site: address, offset, bytes, literal } = memory;
  return literal
    ? { callee: 'tllvm_expect_text', operands: [...sidesOf(memory), { number: String(bytes) }, wanted] }
    : { callee: 'tllvm_expect', operands: [{ address, offset, loadedLike: value }, wanted] };
}

function editOf(program: Program, { place: before, fixed }: FoldChoice): ProgramEdit {
  const signed = (constant: Constant, bits = 64): Constant =>
    'number' in constant ? { number: String(BigInt.asIntN(bits, BigInt(constant.number))) } : constant;
  // An allocation may have failed, which has to be checked before its memory is read.
  const allocations = new Set(
    fixed.flatMap(({ setting: { memory } }) => (memory && program.is(memory.site, 'call') ? memory.site : [])),
  );
  const calls: AddedCall[] = [
    ...[...allocations].map((value) => ({ before, callee: 'tllvm_expect_memory', operands: [{ value }] })),
    ...fixed.map(({ setting, constant }) => ({ before, ...checkOf(setting, signed(constant)) })),
  ];
  const constants = fixed.flatMap(({ setting, constant, uses }) =>
    uses.map((use) => ({ ...use, constant: signed(constant, program.at(setting.value).bits) })),
  );
  return { kind: 'rewrite', calls, constants };
}

function nameOf(program: Program, { memory, value }: Setting): string {
  const source = program.importCalledBy(value);
  if (!memory) return source ? `the result of ${source} in main` : 'a value in main';
  const { name, operation, size } = program.at(memory.site);
  const object = name ?? (operation === 'alloca' ? 'a variable of main' : 'memory that main allocates');
  if (memory.literal) {
    const literal = cString(Buffer.from(memory.literal.text.slice(0, memory.bytes), 'latin1'));
    return `${object}${memory.offset ? `+${memory.offset}` : ''} compared with ${literal}`;
  }
  return size === memory.bytes ? object : `${object}+${memory.offset}`;
}

function valueOf(program: Program, { memory, value }: Setting, constant: Constant): string {
  if ('address' in constant)
    return `&${program.at(constant.address).name}${constant.offset ? `+${constant.offset}` : ''}`;
  if (memory?.literal) return constant.number === '0' ? 'equal' : 'different';
  const { bits } = program.at(value);
  // LLVM makes a flag of a variable that has only two values.
  if (bits === 1) return String(constant.number !== '0');
  return bits === undefined ? 'null' : String(BigInt.asIntN(bits, BigInt(constant.number)));
}

/** The settings that were not fixed. Only global variables are listed, since the others have no names. */
function leftOf(candidates: Candidates, choice: FoldChoice | undefined): SettingsReport['left'] {
  const { program, words } = candidates;
  const reasonFor = (word: Setting): string =>
    candidates.isEscaped(word)
      ? 'its address goes to code without bitcode, or where it cannot be followed'
      : (choice?.left.get(word) ?? 'would cut nothing');
  const isUsers = ({ memory }: Setting): boolean => {
    const { name, operands } = program.at(memory?.site);
    return name !== undefined && name !== BAKED_ARGV && operands.length > 0;
  };
  return words
    .filter((word) => isUsers(word) && !choice?.fixed.some(({ setting }) => setting === word))
    .map((word) => ({ name: nameOf(program, word), reason: reasonFor(word) }));
}

export async function foldSettings(
  shop: Workshop,
  input: string,
  manifest: Manifest,
  publicNames: readonly string[],
): Promise<{ module: string; report: SettingsReport }> {
  const report: SettingsReport = { fixed: [], left: [], startUpEndsAt: [] };
  const checks = including('checks.c', { PROGRAM_NAME: cString(String(manifest.argv[0])) });
  let [module, program] = [input, await shop.read(input)];
  for (let round = 1; round <= MOST_ROUNDS; round++) {
    const main = program.bodyNamed(PROGRAM_MAIN);
    if (!main) break;
    if (program.usersOf(main.id).length > 1)
      return { module, report: { ...report, problem: 'the program calls main again' } };
    let candidates: Candidates;
    try {
      candidates = new Candidates(program, main);
    } catch (error) {
      if (!(error instanceof TooLarge)) throw error;
      return { module, report: { ...report, problem: 'the program has too many pointers to follow' } };
    }
    const trials = await runTrials(shop, { module, candidates, manifest });
    const choice = choose(candidates, trials);
    report.startUpEndsAt = [...new Set(trials.flatMap(({ endedAt }) => endedAt ?? []))];
    report.left = leftOf(candidates, choice).filter(({ name }) => !report.fixed.some((one) => one.name === name));
    if (!choice)
      report.problem = 'too few trials reached a place in main that is outside every loop and before any setjmp';
    if (!choice?.fixed.length) break;

    const name = `folded-${round}`;
    const edited = await shop.edit(`${name}.checked`, module, editOf(program, choice));
    const folded = await shrink(shop, name, await shop.withC(`${name}.linked`, edited, checks), publicNames);
    const next = await shop.read(folded);
    const gain = program.positions.size - next.positions.size + INSTRUCTIONS_OF_CHECK * choice.fixed.length;
    if (round > 1 && gain < LEAST_GAIN * program.positions.size) break;
    for (const { setting, constant } of choice.fixed) {
      const entry = { name: nameOf(program, setting), value: valueOf(program, setting, constant) };
      // A later round may fix it again, for code that the earlier place did not come before.
      if (!setting.memory || !report.fixed.some(({ name: known }) => known === entry.name)) report.fixed.push(entry);
    }
    [module, program] = [folded, next];
  }
  return { module, report };
}
