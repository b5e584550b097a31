// The manuals of the commands that stand by themselves.
import { ANALYSER_NAMES } from '../commands/extract/analysers.js';
import { VARIABLES } from '../base/system/variables.js';
import { manual } from './manual.js';
import { JOBS, LOCATING, MERGING, RECOMPILING, list, text, toggle, wholeNumber } from './options.js';

export const GET_BC = manual({
  name: 'get-bc',
  usage: '[FLAG]... FILE...',
  summary: 'Extract the LLVM bitcode of a program, library or object that was built with gclang',
  details: 'FILE may also be a folder, for all the programs and libraries in it, or a compile_commands.json.',
  flags: {
    output: text('FILE', 'what to write (default: FILE.bc; for libx.a, libx.bca); for several inputs, a folder', 'o'),
    bitcode: toggle('make one module of an archive (default output: libx.a.bc)', 'b'),
    text: toggle('write LLVM assembly (default output: FILE.ll)'),
    manifest: toggle('also list the bitcode files in OUTPUT.llvm.manifest', 'm'),
    json: toggle('print a report of what is inside and what is left out'),
    strict: toggle('refuse objects without bitcode, and any difference from the binary', 'S'),
    ...MERGING,
    for: { ...text('TOOL', 'make the module that a tool wants, and say how to run it'), choices: ANALYSER_NAMES },
    harness: list(
      'FILE',
      "compile this C or C++ source as the input was, and link it in first; its main replaces the program's",
    ),
    merge: toggle('make one module of several inputs, as a link would'),
    entry: list('FUNCTION', 'keep only what this function can reach'),
    ...RECOMPILING,
    ...LOCATING,
    sort: toggle('order the modules by path, not as they were linked', 's'),
    linker: text('PROGRAM', 'the llvm-link to run', 'l'),
    archiver: text('PROGRAM', 'the llvm-ar to run', 'a'),
    ...JOBS,
    n: wholeNumber('-n', 0, "use a response file once a tool's command has more than N bytes"),
    t: toggle('keep the temporary folder'),
    r: text('PROGRAM', "gllvm's choice of ar; not needed, and ignored"),
    verbose: toggle('say what is being run', 'v'),
  },
  examples: [
    ['get-bc prog', 'writes prog.bc'],
    ['get-bc -b libx.a', 'writes libx.a.bc, one module'],
    ['get-bc --for klee prog', 'compiles the program again for KLEE'],
    ['get-bc --for libfuzzer --harness fuzz.c libx.a', 'makes one module of a harness and the members that it needs'],
  ],
  page: 'commands',
});

/** Its --help is the compiler's, so this is only a man page. */
export const GCLANG = manual({
  name: 'gclang',
  usage: 'COMPILER-ARGUMENT...',
  summary: "Compile as clang does, and keep each file's LLVM bitcode",
  details:
    'gclang++ does so for C++, and gflang for Fortran. The bitcode goes in a hidden file beside the object, and the object records where it is. get-bc then joins the bitcode of a whole program. wllvm, wllvm++ and wfortran are the same three commands.',
  lists: {
    Environment: Object.entries(VARIABLES).flatMap(([name, { meaning }]): [string, string][] =>
      meaning.startsWith('set by') ? [] : [[name, meaning]],
    ),
  },
  flags: {},
  examples: [['CC=gclang CXX=gclang++ ./configure && make', 'builds a package, ready for get-bc']],
  page: 'commands',
});

/** Its --help is rustc's. */
export const GRUSTC = manual({
  name: 'grustc',
  usage: 'RUSTC-ARGUMENT...',
  summary: "Compile as rustc does, and keep each crate's LLVM bitcode",
  flags: {},
  examples: [['RUSTC_WRAPPER=grustc cargo build --release', 'builds a package, ready for get-bc']],
  page: 'rust',
});

export const SANITY_CHECK = manual({
  name: 'gsanity-check',
  usage: '[-e]',
  summary: 'Check the tools and settings, and build and extract a sample',
  flags: { environment: toggle('also list every variable', 'e') },
  examples: [['gsanity-check -e', 'shows which compiler is used, and why']],
  page: 'commands',
});

export const GPARSE = manual({
  name: 'gparse',
  usage: 'COMPILER-ARGUMENT...',
  summary: 'Show how gclang understands a command line, and what it would run',
  flags: {},
  examples: [['gparse -c a.c -o a.o', 'names the bitcode file, and runs nothing']],
  page: 'commands',
});
