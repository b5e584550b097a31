// A compiler wrapper runs the user's command unchanged, and also saves the bitcode of each source that it compiles.
//
// For `gclang -O2 -c f.c`, clang writes `f.o`, and the bitcode goes to `.f.c.o.bc`. The object gets a tag: the bitcode's
// path in the section `.llvm_bc`, as with gllvm, and a record with its digest and command. A linker joins sections of the
// same name, so the finished program lists exactly the units that went into it.
//
// plan.ts and unit-plan.ts decide what to do. There are three ways to do it: single-pass.ts uses the plugin, parallel.ts
// runs a second compile, and bitcode-first.ts is for outputs that cannot be edited afterwards. finish.ts and the files
// named tag-* add the tags, and link-record.ts describes a link. The files named gcc* handle GCC. Most compiles never get
// here, because the sh launcher handles those that ordinary.ts describes.
// Specification: docs/formats.md, and "Capture" in docs/architecture.md.
import type { CommandLine } from '../../base/arguments/argument.js';
import { parseCommandLine } from '../../base/arguments/parse.js';
import type { Exit } from '../../base/process/children.js';
import { descriptorIn, expandArguments, replay } from '../../base/process/read-once.js';
import type { WrapperRun } from '../../base/process/wrapper-main.js';
import { TllvmError, messageOf } from '../../base/system/errors.js';
import { isAmong, isFile, realPath, resolvePath, statOf } from '../../base/system/files.js';
import type { Settings } from '../../base/system/settings.js';
import {
  CALLERS_VARIABLE,
  type Compiler,
  type CompilerKind,
  findClang,
  findCompiler,
  isGcc,
} from '../../base/toolchain/compiler.js';
import { findProgram, pathFolders } from '../../base/toolchain/search.js';
import { captureBitcodeFirst } from './bitcode-first.js';
import { configuredWords } from './configuration.js';
import { noteInterfaces } from './interfaces.js';
import { captureInParallel } from './parallel.js';
import { type CapturePlan, type Plan, STEP_ASIDE, planCapture } from './plan.js';
import { buildPlugin } from './plugin/build.js';
import { pluginState } from './plugin/cache.js';
import type { Session } from './session.js';
import { captureInOnePass } from './single-pass.js';

/** Adds to the pure plan what only the file system knows. */
export function planHere(line: CommandLine, compiler: Compiler, settings: Settings, configured?: string[]): Plan {
  const hostFormat = process.platform === 'darwin' ? 'mach-o' : 'elf';
  const plan = planCapture(line, {
    compiler,
    settings,
    directory: realPath('.'),
    hostFormat,
    configured,
    resolve: resolvePath,
    exists: isFile,
  });
  if ('stepAside' in plan) return plan;
  const products = [plan.linked, ...plan.units.map(({ product }) => product)];
  return products.some((product) => product && statOf(product)?.isFile() === false) ? { stepAside: 'notAFile' } : plan;
}

async function findPlugin(session: Session, plan: CapturePlan): Promise<string | undefined> {
  let found = plan.noPlugin
    ? { state: 'unavailable' as const, why: plan.noPlugin }
    : pluginState(session.compiler, session.settings);
  if (found.state === 'unbuilt') found = await buildPlugin(session, found.entry, found.llvmFolder);
  if (found.state === 'unavailable') session.log.info(`compiling the bitcode separately: ${found.why}`);
  return found.state === 'ready' ? found.plugin : undefined;
}

async function capture(session: Session, plan: CapturePlan): Promise<Exit> {
  const plugin = plan.units.length > 0 ? await findPlugin(session, plan) : undefined;
  const exit = plugin === undefined ? undefined : await captureInOnePass(session, plan, plugin);
  if (exit) return exit;
  if (plan.twoCompiles === 'parallel') return captureInParallel(session, plan);
  return captureBitcodeFirst(session, plan);
}

function checkLauncher(settings: Settings): void {
  const [launcher] = settings.launcher;
  if (launcher === undefined || findProgram(launcher, pathFolders(settings))) return;
  throw new TllvmError(
    `TLLVM_LAUNCHER names "${launcher}", but there is no such program on PATH.`,
    'Install it, or unset TLLVM_LAUNCHER.',
  );
}

/** For `tllvm exec --clang`: the compiler to run in GCC's place, and its words. */
async function replaceGcc(kind: CompilerKind, gcc: string, run: WrapperRun): Promise<[Compiler, string[]]> {
  const { inPlaceOfGcc } = await import('./gcc.js');
  const line = parseCommandLine(expandArguments(run.words, () => undefined));
  const compiler = findClang(kind, run.settings);
  const words = line.mode === 'malformed' ? run.words : await inPlaceOfGcc({ ...run, compiler }, gcc, line);
  return words ? [compiler, words] : [findCompiler(kind, run.settings), run.words];
}

export async function runWrapper(kind: CompilerKind, run: WrapperRun): Promise<Exit> {
  const { settings, log, children } = run;
  const [compiler, words] =
    settings.gcc && settings.isGccReplaced && isGcc(settings.gcc.value)
      ? await replaceGcc(kind, settings.gcc.value, run)
      : [findCompiler(kind, settings), run.words];
  checkLauncher(settings);
  const callers = [settings.environment[CALLERS_VARIABLE], compiler.path].filter(Boolean).join(':');
  children.environment[CALLERS_VARIABLE] = callers;
  delete children.environment.TLLVM_RECIPE;
  const named = settings.environment.TLLVM_NAMED;
  if (named && isAmong(named, [compiler.path])) children.namedAs.set(compiler.path, named);
  const copyOf = (descriptor: number | undefined): string | undefined =>
    descriptor !== undefined && children.inherits(descriptor) ? replay(children, descriptor) : undefined;

  const session = { settings, log, compiler, children };
  let line: CommandLine | undefined;
  let configured: string[] | undefined;
  let plan: Plan;
  try {
    line = parseCommandLine(expandArguments(words, copyOf));
    configured = await configuredWords(session, line);
    plan = planHere(line, compiler, settings, configured);
  } catch {
    plan = { stepAside: 'unreadable' };
  }
  const finish = async (exit: Exit): Promise<Exit> => {
    if (!line || exit.status !== 0) return exit;
    noteInterfaces(session, line, configured);
    if (line.inputs[0]?.kind === 'header')
      (await import('../../base/gcc/precompiled.js')).leaveLinkToText(line, realPath('.'));
    return exit;
  };
  if ('stepAside' in plan) {
    log.info(`not capturing: ${STEP_ASIDE[plan.stepAside]}`);
    const launched =
      plan.stepAside === 'noSource' || plan.stepAside === 'bitcodeOutput' || plan.stepAside === 'otherFormat';
    return finish(await children.run([...(launched ? settings.launcher : []), compiler.path, ...words]));
  }

  if (plan.units.some(({ input }) => input.path === '-')) copyOf(0);
  for (const argument of plan.units.length > 0 ? plan.line.arguments : []) {
    const isRead = argument.type === 'input' || /^--?(include|imacros)/.test(argument.words[0]);
    if (isRead) copyOf(descriptorIn(argument.words.at(-1) ?? ''));
  }
  const exit = await finish(await capture(session, plan));
  if (compiler.isGcc && exit.status === 0 && settings.recipe !== undefined) {
    const { leaveRecipe } = await import('./gcc-recipe.js');
    await leaveRecipe(session, plan, settings.recipe).catch((error: unknown) =>
      log.info(`no recipe: ${messageOf(error)}`),
    );
  }
  return exit;
}
