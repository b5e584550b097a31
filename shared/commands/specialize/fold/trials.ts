// Runs a program's start-up natively, again and again, with other run-time arguments, locales and terminals.
import path from 'node:path';
import pLimit from 'p-limit';
import { type Id, type Program, instructionsOf } from '../ir/program.js';
import type { ProgramEdit } from '../ir/edits.js';
import { makeFolders, readTextIfPresent, writeFile } from '../../../base/system/files.js';
import type { Environment } from '../../../base/system/settings.js';
import { withScratchFolder } from '../../../base/system/temporary.js';
import { UNCAPTURED, findDriver } from '../../../base/toolchain/driver.js';
import { runTool, tryTool } from '../../../base/toolchain/run.js';
import { bakedFiles } from '../files/baked-files.js';
import { PATH_CALLS } from '../files/path-calls.js';
import type { Manifest } from '../manifest.js';
import type { Workshop } from '../workshop.js';
import type { Candidates } from './candidates.js';
import { TRIAL_END, isHarmless, trialSource, watchedName } from './trial-calls.js';

export interface Trial {
  /** By the number of a place: each setting there, in decimal. */
  places: Map<number, (string | undefined)[]>;
  /** The addresses of the known globals. */
  known: bigint[];
  comparedWith: string[];
  /** The function before which it ended. */
  endedAt?: string;
}

const ARGUMENTS = [
  'input',
  '1',
  '-',
  '0',
  'folder/name.txt',
  '7',
  '',
  '12345',
  '/',
  '2',
  'A b,c:d=e.*%\\é',
  '4000000000',
  '.',
  '100',
  'x'.repeat(300),
  '3.5',
];
const MOST_SECOND_TRIALS = 48;
/** They wait more than they work. */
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

function readLog(text: string, endings: readonly string[]): Trial {
  const trial: Trial = { places: new Map(), known: [], comparedWith: [] };
  // The last line of a trial that was killed may be cut short.
  for (const line of text.split('\n').slice(0, -1)) {
    const [kind, number, ...values] = line.split(' ');
    if (kind === 'place')
      trial.places.set(
        Number(number),
        values.map((value) => (value === '-' ? undefined : value)),
      );
    else if (kind === 'known' && values[0] !== undefined) trial.known[Number(number)] = BigInt(values[0]);
    else if (kind === 'word') trial.comparedWith.push(line.slice('word '.length));
    else if (kind === 'end') trial.endedAt = endings[Number(number)] ?? 'input from outside';
  }
  return trial;
}

/** The numbers that `main` compares with something that the trials have varied. */
function numbersOfInterest({ program, settings }: Candidates, trials: readonly Trial[]): string[] {
  const last = trials.flatMap(({ places }) => [...places.values()].slice(-1));
  const varied = settings.filter((_, at) => new Set(last.flatMap((values) => values[at] ?? [])).size > 1);
  const tests = varied
    .flatMap(({ memory, value }) => memory?.reads ?? value)
    .flatMap((value) => program.usersOf(value).filter((user) => /^(compare|branch)$/.test(program.at(user).operation)));
  return tests
    .flatMap((test) =>
      program
        .at(test)
        .operands.flatMap((operand) => (program.at(operand).number === undefined ? [] : program.at(operand))),
    )
    .flatMap(({ number, bytes }) =>
      bytes === 1
        ? String.fromCharCode(Math.max(1, Number(number)))
        : [0n, 1n].map((more) => String(BigInt(number ?? 0) + more)),
    );
}

export class Trials {
  constructor(
    private readonly shop: Workshop,
    private readonly manifest: Manifest,
    private readonly triple: string,
  ) {}

  private mayCall(name: string): boolean {
    return name.startsWith('llvm.') || isHarmless(name) || watchedName(name) !== undefined || PATH_CALLS.has(name);
  }

  /** The calls that end a trial, each with what it calls. */
  private endingsOf(program: Program): [Id, string][] {
    return [...program.bodies.values()].flatMap(instructionsOf).flatMap((id): [Id, string][] => {
      const { operation, operands } = program.at(id);
      const name = program.importCalledBy(id);
      if (operation === 'call' && program.at(operands.at(-1)).text) return [[id, 'inline assembly']];
      return name === undefined || this.mayCall(name) ? [] : [[id, name]];
    });
  }

  private async build(module: string, candidates: Candidates, endings: Id[], folder: string): Promise<string> {
    const { shop } = this;
    const imports = candidates.program.imports();
    const files = bakedFiles(this.manifest, imports, true);
    const watched = imports.flatMap((name): ProgramEdit[] => {
      const to = watchedName(name);
      return to === undefined ? [] : [{ kind: 'rename', name, to }];
    });
    const calls = candidates.probes(endings);
    // Whatever a call through a pointer could still reach ends the trial too.
    const kept = [
      ...imports.filter((name) => this.mayCall(name)),
      TRIAL_END,
      ...new Set(calls.map(({ callee }) => callee)),
    ];
    const probed = await shop.edit(
      'trial',
      module,
      { kind: 'rewrite', calls },
      { kind: 'confine', kept, standIn: 'tllvm_trial_unlisted' },
      ...watched,
      ...files.renames,
    );
    const sources = Object.entries({ 'runtime.c': trialSource(candidates.settings.length), 'files.c': files.source });
    for (const [name, text] of sources) writeFile(path.join(folder, name), text);
    const isCxx = imports.some((name) => /^(_Z|__gxx_|__cxa_guard)/.test(name));
    const clang = await findDriver(shop.context, isCxx ? 'c++' : 'c', shop.llvmVersion);
    const words = [
      `--target=${this.triple}`,
      '-w',
      '-O0',
      '-no-pie',
      probed,
      '-x',
      'c',
      ...sources.map(([name]) => name),
      '-lm',
      '-lrt',
    ];
    await runTool(shop.context, [clang, ...words, '-o', 'trial'], {
      ...UNCAPTURED,
      folder,
      remedy: 'Leave --fold-settings out.',
    });
    return path.join(folder, 'trial');
  }

  run(module: string, candidates: Candidates): Promise<Trial[]> {
    const { context } = this.shop;
    const endings = this.endingsOf(candidates.program);
    const count = this.manifest.argv.filter((word) => typeof word === 'number').length;
    return withScratchFolder(async (scratch) => {
      const program = await this.build(
        module,
        candidates,
        endings.map(([id]) => id),
        scratch,
      );
      const runAll = (argumentLists: string[][], first: number): Promise<Trial[]> =>
        pLimit(TRIALS_AT_ONCE).map(argumentLists, async (words, at) => {
          const folder = path.join(scratch, `run-${'x'.repeat(at % 7)}${first + at}`);
          makeFolders(folder);
          await tryTool(context, [program, ...words], {
            folder,
            environment: environmentOf(first + at, context.settings.environment),
            maxBytes: Infinity,
          });
          return readLog(
            readTextIfPresent(path.join(folder, 'log')) ?? '',
            endings.map(([, name]) => name),
          );
        });
      const wordsFrom = (choices: string[], at: number): string[] =>
        Array.from({ length: count }, (_, place) => choices[(at + 5 * place) % choices.length] ?? 'input');
      const trials = await runAll(
        ARGUMENTS.map((_, at) => wordsFrom(ARGUMENTS, at)),
        0,
      );

      // An argument that the program looks for must not end in a stop. One that looks like an option may.
      const sought = [
        ...new Set([...trials.flatMap(({ comparedWith }) => comparedWith), ...numbersOfInterest(candidates, trials)]),
      ];
      const second = sought
        .filter((word) => !word.startsWith('-') && !ARGUMENTS.includes(word))
        .flatMap((word) => Array.from({ length: count }, (_, place) => wordsFrom(ARGUMENTS, 1).with(place, word)));
      return [...trials, ...(await runAll(second.slice(0, MOST_SECOND_TRIALS), trials.length))];
    });
  }
}
