// The two kinds of compiler run: the user's command, and the silent one that writes bitcode.
import path from 'node:path';
import type { CommandLine } from '../../base/arguments/argument.js';
import { NO_INCLUDE_VARIABLES } from '../../base/arguments/include-variables.js';
import { flagsOf, inputWords, isTurnedOn } from '../../base/arguments/parse.js';
import { shapingWarnings } from '../../base/arguments/replay.js';
import { joinResponseFile } from '../../base/arguments/response-files.js';
import { messageOf } from '../../base/system/errors.js';
import { isFile, readTextIfPresent, resolvePath, statOf, writeFile } from '../../base/system/files.js';
import type { Environment } from '../../base/system/settings.js';
import { makeScratchFolder, temporaryBeside } from '../../base/system/temporary.js';
import { quoteCommand } from '../../base/system/wording.js';
import { findProgram, toolFolders } from '../../base/toolchain/search.js';
import type { ChildOptions, Exit } from '../../base/process/children.js';
import type { TranslationKeys } from './gcc.js';
import type { CapturePlan } from './plan.js';
import { descriptorIn } from '../../base/process/read-once.js';
import { NO_DRIVER_LOGS, type Session } from './session.js';
import type { UnitPlan } from './unit-plan.js';

/** A unit's bitcode in a temporary file, or why there is none. */
export type Bitcode = { temporary: string; translated?: TranslationKeys } | { problem: string };

const LONG_COMMAND_BYTES = 100_000;

export function runCompiler(
  session: Session,
  words: string[],
  options: ChildOptions & { launched?: boolean } = {},
): Promise<Exit> {
  const { compiler, settings, log } = session;
  const program =
    options.launched && settings.launcher.length > 0 ? [...settings.launcher, compiler.shortName] : [compiler.path];
  log.audit(quoteCommand([...program, ...words]));
  if (words.join(' ').length < LONG_COMMAND_BYTES || words.includes(''))
    return session.children.run([...program, ...words], options);
  const file = path.join(makeScratchFolder(), 'arguments');
  writeFile(file, joinResponseFile(words));
  return session.children.run([...program, `@${file}`], options);
}

/** What capture adds to the user's command in every case. */
export function standingFlags(session: Pick<Session, 'settings'>, line: CommandLine): string[] {
  return line.mode === 'link' && isTurnedOn(line, 'lto') ? session.settings.ltoLinkFlags : [];
}

export function bitcodeWords(plan: CapturePlan, unit: UnitPlan, output: string, moduleFolder: () => string): string[] {
  const tail = ['-c', '-emit-llvm', '-o', output, ...inputWords(unit.input)];
  // -w would also undo the warning flags that shape the bitcode.
  const shaping = shapingWarnings(unit.bitcodeFlags);
  const quiet = shaping.length > 0 ? ['-Wno-everything', ...shaping] : ['-w'];
  if (unit.record.driver !== 'fortran') return [...unit.bitcodeFlags, ...quiet, '-Qunused-arguments', ...tail];
  // flang writes a .mod file for each module, and looks for others in the same folder.
  const searched = flagsOf(plan.line, 'module-folder').map(({ value }) => `-I${value}`);
  return [
    ...unit.bitcodeFlags.filter((flag) => flag !== '-Werror'),
    ...searched,
    '-module-dir',
    moduleFolder(),
    ...tail,
  ];
}

/** A second reader would take what is meant for the compiler, or wait for ever. */
function namedPipeIn(plan: CapturePlan, unit: UnitPlan): string | undefined {
  const included = flagsOf(plan.line, 'other').filter(({ words }) => /^--?(include|imacros)$/.test(words[0]));
  return [unit.input.path, ...included.map(({ value = '' }) => value)].find(
    (file) => descriptorIn(file) === undefined && statOf(resolvePath(plan.directory, file))?.isFIFO(),
  );
}

/** Away from the build if possible: on a nearly full disk, the object has to get the room. */
function workFiles({ record }: UnitPlan): { temporary: string; errorFile: string } {
  try {
    const folder = makeScratchFolder();
    return { temporary: path.join(folder, 'unit.bc'), errorFile: path.join(folder, 'errors') };
  } catch {
    return { temporary: temporaryBeside(record.bitcode, '.bc'), errorFile: temporaryBeside(record.bitcode) };
  }
}

/** The llvm-as of the compiler's own LLVM. */
function assemblerFor({ compiler, settings }: Session): string | undefined {
  const version = /-\d+$/.exec(compiler.path)?.[0] ?? '';
  return (
    findProgram('llvm-as', [path.dirname(compiler.realPath)]) ?? findProgram(`llvm-as${version}`, toolFolders(settings))
  );
}

/**
 * clang's bitcode writer parses top-level assembly without the compile's features, include folders and dialect, and
 * fails if it cannot. Its text writer and llvm-as parse none.
 */
async function compileThroughText(
  session: Session,
  words: string[],
  bitcode: string,
  environment: Environment,
): Promise<boolean> {
  const assembler = assemblerFor(session);
  if (assembler === undefined) return false;
  const text = temporaryBeside(bitcode, '.ll');
  const asText = ['-S', '-Xclang', '-emit-llvm-uselists', ...words.map((word) => (word === bitcode ? text : word))];
  return (
    (await runCompiler(session, asText, { quiet: true, environment })).status === 0 &&
    (await session.children.run([assembler, text, '-o', bitcode], { quiet: true })).status === 0
  );
}

async function tryBitcode(session: Session, plan: CapturePlan, unit: UnitPlan): Promise<Bitcode> {
  const pipe = namedPipeIn(plan, unit);
  if (pipe) return { problem: `${pipe} is a named pipe, which cannot be read twice` };
  if (plan.linked && unit.architecture) {
    return { problem: 'one command compiled and linked it for several architectures; compile with -c first' };
  }

  const { temporary, errorFile } = workFiles(unit);
  const words = bitcodeWords(plan, unit, temporary, makeScratchFolder);
  // The translation of GCC's flags has their folders already.
  const environment = { ...NO_DRIVER_LOGS, ...(unit.record.compiler && NO_INCLUDE_VARIABLES) };
  const { status, signal } = await runCompiler(session, words, {
    launched: true,
    quiet: true,
    errorFile,
    environment,
  });
  if (status === 0 && isFile(temporary)) return { temporary };
  const errors = readTextIfPresent(errorFile) ?? '';
  if (errors.includes('<inline asm>') && (await compileThroughText(session, words, temporary, environment)))
    return { temporary };
  const said = /^.*error.*$/im.exec(errors)?.[0];
  return { problem: `its bitcode compile failed: ${said?.slice(0, 300) ?? signal ?? `status ${status}`}` };
}

async function tryBesideGcc(session: Session, plan: CapturePlan, planned: UnitPlan): Promise<Bitcode> {
  const { clang, unit, forRecord } = await (await import('./gcc.js')).besideGcc(session, plan.line, planned);
  return { ...(await tryBitcode(clang, plan, unit)), translated: forRecord };
}

/** Never fails: the build goes on without the bitcode. */
export function compileBitcode(session: Session, plan: CapturePlan, unit: UnitPlan): Promise<Bitcode> {
  return (session.compiler.isGcc ? tryBesideGcc : tryBitcode)(session, plan, unit).catch((error: unknown) => ({
    problem: messageOf(error),
  }));
}
