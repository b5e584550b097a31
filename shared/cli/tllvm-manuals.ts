// The manuals of `tllvm` and its commands.
import { POLICIES } from '../commands/specialize/policies.js';
import { type OwnFlag, type Manual, manual } from './manual.js';
import {
  JOBS,
  JSON_OUTPUT,
  LOCATING,
  MERGING,
  PASSES,
  RECOMPILING,
  STACK,
  format,
  list,
  text,
  toggle,
} from './options.js';

export const EXEC = manual({
  name: 'tllvm exec',
  usage: '[--clang] [--path-only] -- COMMAND...',
  summary: 'Run a build that ignores CC or needs GCC, and capture its bitcode',
  flags: {
    clang: toggle("compile with clang in GCC's place: one compile, and provable"),
    'path-only': toggle('preload no library, and so capture only the compilers that are found on PATH'),
  },
  examples: [['tllvm exec -- make -j8', 'builds as usual, and lists the programs that have bitcode']],
  page: 'exec',
});

export const INFO = manual({
  name: 'tllvm info',
  usage: '[FLAG]... BINARY',
  summary: 'Show what a program, library or object is made of, and which parts have bitcode',
  flags: {
    json: toggle('print the report as JSON'),
    'compile-commands': toggle('print the compile_commands.json of the units in this binary'),
    ...LOCATING,
  },
  examples: [['tllvm info prog', 'lists its sources, and the state of their bitcode']],
  page: 'commands',
});

export const VERIFY = manual({
  name: 'tllvm verify',
  usage: '[FLAG]... BINARY',
  summary: "Prove that a binary's code and data are those of its bitcode",
  details:
    'That is the bitcode which the build left for each source, and which a plain get-bc merges. No BINARY.bc is read. The status is 0 if it is proved, 1 if it differs, and 2 if that cannot be told.',
  flags: { json: toggle('print the verdict of each unit as JSON'), ...JOBS, map: LOCATING.map },
  examples: [['tllvm verify prog', 'generates code from the bitcode, and compares it with prog']],
  page: 'verify',
});

export const REBUILD = manual({
  name: 'tllvm rebuild',
  usage: '[FLAG]... BINARY -o FILE',
  summary: 'Compile the bitcode of a binary, after any passes, and link it as the original was linked',
  flags: {
    output: { ...text('FILE', 'the binary to write', 'o'), demandOption: true },
    bitcode: text('FILE', 'use this module (.bc or .ll) in place of the extracted one'),
    ...PASSES,
    skip: list('PATTERN', 'keep matching source files or crates out of the passes'),
    'allow-differences': toggle("write a plain rebuild even if it is not the original's code"),
    ...JOBS,
    'dry-run': toggle('print the commands, and write nothing'),
    ...LOCATING,
  },
  examples: [["tllvm rebuild prog --passes 'default<O2>' -o prog2", 'optimises the whole program']],
  page: 'rebuild',
});

export const CARGO = manual({
  name: 'tllvm cargo',
  usage: 'ACTION [FLAG]... [-- CARGO-ARGUMENT... [-- PROGRAM-ARGUMENT...]]',
  summary: 'Build a Rust package, and apply a pass to it or bound its stack',
  details:
    'Defaults come from [package.metadata.tllvm] in Cargo.toml. With no pass, the result has the code of the original. The flags from --format to --start are for stack alone. Arguments for the program follow a second --.',
  lists: {
    Actions: [
      ['build', 'write NAME-ci, the result of the pass, beside each binary'],
      ['run', 'also run it'],
      ['stack', 'run tllvm stack on the program, and apply no pass'],
    ],
  },
  flags: {
    ...PASSES,
    skip: list('CRATE', 'keep this crate out of the passes'),
    ...STACK,
    start: list('FUNCTION', 'start from this function'),
    debug: toggle('keep the intermediate files, in NAME-ci.tllvm'),
  },
  examples: [
    ['tllvm cargo run --plugin pass.so -- --release -- input.txt', 'runs the program after a pass'],
    ['tllvm cargo stack -- --release --target thumbv7m-none-eabi', 'bounds the stack of firmware'],
  ],
  page: 'rust',
});

export const CALLS = manual({
  name: 'tllvm calls',
  usage: '[FLAG]... FILE',
  summary: 'Show who calls whom, in anything that get-bc takes',
  flags: {
    callers: text('FUNCTION', 'the calls of this function'),
    callees: text('FUNCTION', 'the calls in this function'),
    path: { ...list('FROM TO', 'a chain'), describe: 'a shortest chain of calls; the status is 1 if there is none' },
    externals: toggle('the functions that are used and have no bitcode'),
    format: format(['text', 'json', 'dot', 'svg'] as const),
    ...JSON_OUTPUT,
    ...MERGING,
    ...RECOMPILING,
    ...JOBS,
    ...LOCATING,
  },
  examples: [['tllvm calls prog --path main printf', 'shows how main can get to printf']],
  page: 'analysis',
});

export const STACK_USE = manual({
  name: 'tllvm stack',
  usage: '[FLAG]... FILE [FUNCTION]...',
  summary: 'Show the most stack that a program, library, object or .bc file can use',
  details: 'Without a FUNCTION it starts from every root: main, handlers, tasks, and functions that nothing calls.',
  flags: { ...STACK, ...LOCATING },
  examples: [['tllvm stack firmware.elf --limit 4096', 'fails unless 4096 bytes are enough']],
  page: 'stack',
});

/** These only tune OCCAM's own analyses, or show their work. */
const OCCAM_TOGGLES =
  'debug print-after-all ipdse rop-guided-dce info opt-stats disable-inlining use-pointer-analysis use-seaopt use-crabopt force-inline-spec';
export const OCCAM_FLAGS: Record<never, OwnFlag> = Object.fromEntries<OwnFlag>([
  ...OCCAM_TOGGLES.split(' ').map((name): [string, OwnFlag] => [name, { type: 'boolean', hidden: true }]),
  ...['debug-manager', 'debug-pass', 'max-bounded-spec'].map((name): [string, OwnFlag] => [
    name,
    { type: 'string', requiresArg: true, hidden: true },
  ]),
]);

const POLICY = { choices: [...POLICIES, 'bounded', 'onlyonce'] as const, default: 'none' as const };

export const SPECIALIZE = manual({
  name: 'tllvm specialize',
  usage: '[FLAG]... MANIFEST [WORK-FOLDER [TRIMMER-OPTION]...]',
  summary: 'Bake arguments and configuration into a program, and cut what they make unreachable',
  details:
    'MANIFEST is JSON, as for OCCAM or Trimmer: {"main": "prog", "binary": "small", "args": ["-v", "--", "_"]}. The policies bounded and onlyonce, and the flags that only tune those tools, are ignored with a warning.',
  flags: {
    'fold-settings': toggle(
      'run the start-up, and make constants of the settings that it computes',
      'enable-config-prime',
    ),
    'work-dir': text('FOLDER', 'keep the result and the intermediate files there'),
    force: toggle('use a work folder that has other files in it'),
    strip: { ...toggle('keep symbols and debug information'), default: true },
    'keep-external': text('FILE', 'names, one a line, that stay visible'),
    'entry-point': list('F,G', 'specialise a library: keep what these functions reach'),
    'remove-functions': list('F,G', 'stop the program where it calls one of these'),
    amalgamate: text('FILE', "also write the result's bitcode"),
    'intra-spec-policy': {
      ...text('POLICY', 'clone functions for their constant arguments, within each module'),
      ...POLICY,
    },
    'inter-spec-policy': { ...text('POLICY', 'the same across modules'), ...POLICY },
    stats: toggle('also say what became of the getopt loop and of each setting'),
    json: toggle('print the report as JSON'),
    verbose: toggle('say what is being run'),
    ...OCCAM_FLAGS,
  },
  examples: [
    ['tllvm specialize m.json --fold-settings --stats', 'writes the program, and says which settings it fixed'],
  ],
  page: 'specialize',
});

const COMPLETION = manual({
  name: 'tllvm completion',
  usage: '[bash|zsh]',
  summary: 'Print a completion script for bash or zsh; by default for $SHELL',
  flags: {},
  examples: [['source <(tllvm completion bash)', 'in .bashrc, completes the commands and flags of tllvm']],
  page: 'commands',
});

export const COMMANDS: Manual[] = [EXEC, INFO, VERIFY, REBUILD, CALLS, STACK_USE, SPECIALIZE, CARGO, COMPLETION];

export const commandOf = ({ name }: Manual): string => name.slice('tllvm '.length);

export const TLLVM = manual({
  name: 'tllvm',
  usage: 'COMMAND [ARGUMENT]...',
  summary: 'Work with the whole-program LLVM bitcode of a build',
  details:
    'First build with gclang in place of clang. get-bc then extracts the bitcode, and the commands below do the rest. Each has its own --help.',
  lists: {
    Commands: COMMANDS.map((one): [string, string] => [commandOf(one), one.summary]),
    'Other programs': [
      ['gclang, gclang++, gflang', 'Compile C, C++ or Fortran, and keep the bitcode'],
      ['grustc', 'The same for Rust, as RUSTC_WRAPPER'],
      ['get-bc', "Extract a binary's bitcode"],
      ['gsanity-check', 'Check the tools and settings'],
    ],
  },
  flags: {},
  examples: [
    ['CC=gclang ./configure && make', 'builds a package'],
    ['get-bc prog', 'writes prog.bc'],
    ['tllvm verify prog', "proves that the build's bitcode gives prog's code"],
  ],
  page: 'tutorial',
});
