// Runs a program's start-up natively, again and again, with other run-time arguments, locales and terminals.
import path from 'node:path';
import pLimit from 'p-limit';
import { type Id, type Program, instructionsOf } from '../../../base/llvm/program.js';
import type { ProgramEdit } from '../ir/edits.js';
import { makeFolders, readTextIfPresent, writeFile } from '../../../base/system/files.js';
import type { Environment } from '../../../base/system/settings.js';
import { withScratchFolder } from '../../../base/system/temporary.js';
import { UNCAPTURED, findDriver } from '../../../base/toolchain/driver.js';
import { runTool, tryTool } from '../../../base/toolchain/run.js';
import { including, runtimeFlag } from '../c-source.js';
import { bakedFiles } from '../files/baked-files.js';
import type { Manifest } from '../manifest.js';
import type { Workshop } from '../workshop.js';
import type { Candidates } from './candidates.js';
import { WATCHED, trialMayCall } from './trial-calls.js';

export interface Trial {
  /** By the number of a place: each setting there, in decimal. */
  places: Map<number, (string | undefined)[]>;
  /** The addresses of the known globals. */
  known: bigint[];
  comparedWith: string[];
  /** The function before which it ended. */
  endedAt?: string;
}

/** A call before which a trial ends. */
interface Ending {
  before: Id;
  callee: string;
}

/** The run-time arguments of the first trials: names, numbers, and what programs treat specially. */
const ARGUMENTS =
  `input|1|-|0|folder/name.txt|7||12345|/|2|A b,c:d=e.*%\\é|4000000000|.|100|${'x'.repeat(300)}|3.5`.split('|');
const TRIAL_END = 'tllvm_trial_end';
const MOST_SECOND_TRIALS = 48;
/** Trials wait more than they work. */
const TRIALS_AT_ONCE = 16;

/** Variables that are set for one user and not for the next, or from one run to the next. */
const USUAL_VARIABLES: Record<string, string[]> = {
  LC_ALL: ['C', 'C.UTF-8', 'POSIX'],
  LANG: ['C.UTF-8', 'C', 'en_US.UTF-8'],
  TERM: ['xterm-256color', 'dumb'],
  COLUMNS: ['132', '40'],
  TZ: ['UTC', 'EST5EDT'],
  HOME: ['/', '/home/other'],
  USER: ['root', 'other'],
  PATH: ['/usr/bin:/bin'],
  TMPDIR: ['/tmp', '/var/tmp'],
  LS_COLORS: ['di=01;34'],
  NO_COLOR: ['1'],
};

/** Every fourth trial has the user's own variables. The others have only some of the usual ones. */
function environmentOf(trial: number, own: Environment): Environment {
  const usual = Object.entries(USUAL_VARIABLES).map(([name, values], at): [string, string | undefined] => [
    name,
    values[(trial + Math.floor((trial * (at + 1)) / 5)) % (values.length + 1)],
  ]);
  const varied = {
    ...Object.fromEntries(Object.keys(own).map((name) => [name, undefined])),
    ...Object.fromEntries(usual),
  };
  // glibc fills new memory with this byte.
  return { ...(trial % 4 === 0 ? {} : varied), TLLVM_TRIAL: String(trial), MALLOC_PERTURB_: String(1 + (trial % 200)) };
}

/** runtime/trial.c describes the log. */
function readLog(text: string, endings: readonly Ending[]): Trial {
  const trial: Trial = { places: new Map(), known: [], comparedWith: [] };
  // The last line of a trial that was killed may be cut short.
  for (const line of text.split('\n').slice(0, -1)) {
    const [kind, number, ...values] = line.split(' ');
    const settings = values.map((value) => (value === '-' ? undefined : value));
    if (kind === 'place') trial.places.set(Number(number), settings);
    else if (kind === 'known' && values[0] !== undefined) trial.known[Number(number)] = BigInt(values[0]);
    else if (kind === 'word') trial.comparedWith.push(line.slice('word '.length));
    else if (kind === 'end') trial.endedAt = endings[Number(number)]?.callee ?? 'input from outside';
  }
  return trial;
}

/** The numbers that `main` compares with something that the trials have varied. */
function numbersOfInterest({ program, settings }: Candidates, trials: readonly Trial[]): string[] {
  const last = trials.flatMap(({ places }) => [...places.values()].slice(-1));
  const varied = settings.filter((_, at) => new Set(last.flatMap((values) => values[at] ?? [])).size > 1);
  const tests = varied
    .flatMap(({ memory, value }) => memory?.reads ?? value)
    .flatMap((value) => program.usersOf(value).filter((user) => program.is(user, 'compare', 'branch')));
  const operands = tests.flatMap((test) => program.at(test).operands.map((operand) => program.at(operand)));
  return operands.flatMap(({ number, bytes }) => {
    if (number === undefined) return [];
    return bytes === 1 ? String.fromCharCode(Math.max(1, Number(number))) : [number, String(BigInt(number) + 1n)];
  });
}

function endingsOf(program: Program): Ending[] {
  return [...program.bodies.values()].flatMap(instructionsOf).flatMap((before) => {
    const { operation, operands } = program.at(before);
    const callee = program.importCalledBy(before);
    if (operation === 'call' && program.at(operands.at(-1)).text) return { before, callee: 'inline assembly' };
    return callee === undefined || trialMayCall(callee) ? [] : { before, callee };
  });
}

interface Subject {
  module: string;
  candidates: Candidates;
  manifest: Manifest;
}

async function buildTrial(shop: Workshop, subject: Subject, endings: Ending[], folder: string): Promise<string> {
  const { module, candidates, manifest } = subject;
  const imports = candidates.program.imports();
  const files = bakedFiles(manifest, imports, true);
  const calls = [
    ...candidates.probes(),
    ...endings.map(({ before }, at) => ({ before, callee: TRIAL_END, operands: [{ number: String(at) }] })),
  ];
  // Whatever a call through a pointer could still reach ends the trial too.
  const kept = [...imports.filter(trialMayCall), TRIAL_END, ...new Set(calls.map(({ callee }) => callee))];
  const edits: ProgramEdit[] = [
    { kind: 'rewrite', calls },
    { kind: 'confine', kept, standIn: 'tllvm_trial_unlisted' },
    ...imports
      .filter((name) => WATCHED.includes(name))
      .map((name) => ({ kind: 'rename' as const, name, to: `tllvm_trial_${name}` })),
  ];
  const probed = await shop.edit('trial', module, ...edits, ...files.renames);
  writeFile(path.join(folder, 'trial.c'), including('trial.c', { SETTING_COUNT: candidates.settings.length }));
  writeFile(path.join(folder, 'files.c'), files.source);
  const isCxx = imports.some((name) => /^(_Z|__gxx_|__cxa_guard)/.test(name));
  const clang = await findDriver(shop.context, isCxx ? 'c++' : 'c', shop.llvmVersion);
  const flags = [`--target=${shop.triple}`, runtimeFlag(), '-w', '-O0', '-no-pie', '-o', 'trial'];
  const command = [clang, ...flags, probed, '-x', 'c', 'trial.c', 'files.c', '-lm', '-lrt'];
  await runTool(shop.context, command, { ...UNCAPTURED, folder, remedy: 'Leave --fold-settings out.' });
  return path.join(folder, 'trial');
}

export function runTrials(shop: Workshop, subject: Subject): Promise<Trial[]> {
  const { context } = shop;
  const endings = endingsOf(subject.candidates.program);
  const places = [...subject.manifest.argv.filter((word) => typeof word === 'number').keys()];
  const wordsOf = (at: number): string[] => places.map((place) => ARGUMENTS[(at + 5 * place) % ARGUMENTS.length] ?? '');
  return withScratchFolder(async (scratch) => {
    const program = await buildTrial(shop, subject, endings, scratch);
    const runAll = (argumentLists: string[][], first: number): Promise<Trial[]> =>
      pLimit(TRIALS_AT_ONCE).map(argumentLists, async (words, at) => {
        // The length of the working folder's name varies too.
        const folder = path.join(scratch, `run-${'x'.repeat(at % 7)}${first + at}`);
        const environment = environmentOf(first + at, context.settings.environment);
        makeFolders(folder);
        await tryTool(context, [program, ...words], { folder, environment, maxBytes: Infinity });
        return readLog(readTextIfPresent(path.join(folder, 'log')) ?? '', endings);
      });
    const trials = await runAll([...ARGUMENTS.keys()].map(wordsOf), 0);

    // An argument that the program looks for must not end in a stop. One that looks like an option may.
    const sought = [
      ...trials.flatMap(({ comparedWith }) => comparedWith),
      ...numbersOfInterest(subject.candidates, trials),
    ];
    const second = [...new Set(sought)]
      .filter((word) => !word.startsWith('-') && !ARGUMENTS.includes(word))
      .flatMap((word) => places.map((place) => wordsOf(1).with(place, word)));
    return [...trials, ...(await runAll(second.slice(0, MOST_SECOND_TRIALS), trials.length))];
  });
}
