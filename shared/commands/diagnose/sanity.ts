// The wrappers are silent so that a build cannot tell, which makes a wrong set-up hard to see: with a misspelt
// WLLVM_BC_STORE or without LLVM's headers, the build still succeeds. The two commands of this folder say what happens.
//
// `gsanity-check` is this file. It looks for each tool with the functions that the real commands use, and then builds
// and extracts a sample. Each check gives one line, such as `ok  trial  sample.c was compiled, linked and extracted`.
// `gparse` is explain.ts. It prints the plan for one command line, and runs nothing.
import fs from 'node:fs';
import path from 'node:path';
import { reasonFromSettings } from '../../capture/compiler/plan.js';
import { pluginState } from '../../capture/compiler/plugin/cache.js';
import { readModule } from '../../base/formats/bitcode.js';
import { TllvmError, messageOf } from '../../base/system/errors.js';
import { canAccess, isFolder, writeFile } from '../../base/system/files.js';
import { packageFile } from '../../base/system/package-files.js';
import type { Choice, Settings } from '../../base/system/settings.js';
import { withScratchFolder } from '../../base/system/temporary.js';
import { VARIABLES, type Variable } from '../../base/system/variables.js';
import { type CompilerKind, findCompiler } from '../../base/toolchain/compiler.js';
import { findLlvmTool, majorVersionIn, versionLine } from '../../base/toolchain/llvm-tools.js';
import { type Context, runTool } from '../../base/toolchain/run.js';
import { findProgram, missingChoice, pathFolders } from '../../base/toolchain/search.js';
import { checkKlee } from './klee.js';

interface CheckResult {
  /** Only a `problem` makes the check fail. */
  verdict: 'ok' | 'note' | 'problem';
  subject: string;
  detail: string;
}

async function check(
  subject: string,
  onFailure: CheckResult['verdict'],
  work: () => Promise<string> | string,
): Promise<CheckResult> {
  try {
    return { verdict: 'ok', subject, detail: await work() };
  } catch (error) {
    return { verdict: onFailure, subject, detail: messageOf(error) };
  }
}

/** Builds a sample with the real commands, and looks for `main` in what get-bc gives. */
function trial(context: Context, wrapper: string, name: string, source: string): Promise<string> {
  return withScratchFolder(async (folder) => {
    const options = {
      folder,
      environment: { WLLVM_CONFIGURE_ONLY: '', GLLVM_CONFIGURE_ONLY: '', WLLVM_BC_STORE: '', GLLVM_BC_STORE: '' },
    };
    const remedy = 'Mend what the tool reports; WLLVM_OUTPUT_LEVEL=INFO shows more.';
    writeFile(path.join(folder, name), source);
    await runTool(context, [packageFile(`bin/${wrapper}`), name, '-o', 'sample'], { ...options, remedy });
    await runTool(context, [packageFile('bin/get-bc'), 'sample'], { ...options, remedy });
    if (readModule(path.join(folder, 'sample.bc')).symbols.some((symbol) => symbol.name === 'main'))
      return `${name} was compiled, linked and extracted`;
    throw new TllvmError(
      'the extracted module has no main.',
      'Check LLVM_LINK_FLAGS and LLVM_BITCODE_GENERATION_FLAGS.',
    );
  });
}

function captureFinding(settings: Settings): CheckResult {
  const finding = (verdict: CheckResult['verdict'], detail: string): CheckResult => ({
    verdict,
    subject: 'capture',
    detail,
  });
  if (settings.configureOnly)
    return finding('note', 'none, because WLLVM_CONFIGURE_ONLY is set.\n  Unset it for the build itself.');
  const forced = reasonFromSettings(settings);
  if (forced) return finding('ok', `parallel, because ${forced}`);
  const plugin = pluginState(findCompiler('c', settings), settings);
  if (plugin.state === 'unavailable')
    return finding(
      'note',
      `parallel, which is slower, because ${plugin.why}\n  Each source is compiled twice. You get the same program and bitcode.`,
    );
  return finding(
    'ok',
    plugin.state === 'ready'
      ? `single pass, with the plugin ${plugin.plugin}`
      : 'single pass, once the first compile has built the plugin',
  );
}

function checkStore({ value, from }: Choice): string {
  if (isFolder(value) && canAccess(value, fs.constants.W_OK)) return value;
  throw new TllvmError(
    `${from} is ${value}, which is not a folder that you can write.`,
    `Create it, or unset ${from}.`,
  );
}

async function checkRust(context: Context, rustc: string): Promise<string> {
  const { stdout } = await runTool(context, [rustc, '-vV']);
  const version = Number(/^LLVM version: (\d+)/m.exec(stdout)?.[1]);
  const linker = await findLlvmTool(context, 'llvm-link', version, context.settings.linker);
  const result = await trial(context, 'grustc', 'sample.rs', 'fn main() {}\n');
  return `${rustc}: ${stdout.split('\n')[0]}, LLVM ${version}\n  ${result} with ${linker.path}`;
}

export async function runChecks(context: Context): Promise<CheckResult[]> {
  const { settings } = context;
  const findings: CheckResult[] = [];
  const versions = new Map<string, number>();
  const checkTool = async (
    subject: string,
    onFailure: CheckResult['verdict'],
    find: () => Promise<string> | string,
  ): Promise<void> => {
    const describe = async (): Promise<string> => {
      const program = await find();
      const line = await versionLine(context, program);
      const version = majorVersionIn(line);
      if (version !== undefined) versions.set(subject, version);
      return `${program}: ${line ?? 'version unknown'}`;
    };
    findings.push(await check(subject, onFailure, describe));
  };
  const compiler = (kind: CompilerKind) => (): string => findCompiler(kind, settings).path;

  await checkTool('C compiler', 'problem', compiler('c'));
  await checkTool('C++ compiler', 'problem', compiler('c++'));
  await checkTool('Fortran compiler', 'note', compiler('fortran'));
  const wanted = versions.get('C compiler');
  const llvmTool = (name: string, choice?: Choice) => async (): Promise<string> =>
    (await findLlvmTool(context, name, wanted, choice)).path;
  await checkTool('bitcode linker', 'problem', llvmTool('llvm-link', settings.linker));
  await checkTool('bitcode archiver', 'problem', llvmTool('llvm-ar', settings.archiver));
  if (new Set(versions.values()).size > 1) {
    const detail = [...versions].map(([subject, version]) => `${subject} ${version}`).join(', ');
    findings.push({
      verdict: 'note',
      subject: 'versions',
      detail: `LLVM versions differ: ${detail}.\n  Set LLVM_COMPILER_PATH to the folder of one toolchain.`,
    });
  }
  const klee = findProgram('klee', pathFolders(settings));
  if (klee) findings.push(await check('KLEE', 'note', () => checkKlee(context, klee, wanted)));

  const [launcher] = settings.launcher;
  const chosenLauncher = launcher && { value: launcher, from: 'TLLVM_LAUNCHER' };
  for (const choice of [settings.objcopy, settings.machOLinker, chosenLauncher]) {
    if (!choice) continue;
    const found = findProgram(choice.value, pathFolders(settings));
    const detail = found ?? missingChoice(choice, { ...settings, toolFolder: undefined }).message;
    findings.push({ verdict: found ? 'ok' : 'problem', subject: choice.from, detail });
  }
  const { store } = settings;
  if (store) findings.push(await check('store', 'problem', () => checkStore(store)));
  if (findings[0]?.verdict === 'ok') {
    findings.push(
      await check('trial', 'problem', () => trial(context, 'gclang', 'sample.c', 'int main(void) { return 0; }\n')),
    );
    findings.push(captureFinding(settings));
  }
  const rustc = findProgram(settings.environment.RUSTC ?? 'rustc', pathFolders(settings));
  if (rustc) findings.push(await check('Rust', 'note', () => checkRust(context, rustc)));
  return findings;
}

export function variableRows({ environment }: Settings): string[][] {
  const row = (name: string, meaning: string): string[] => [
    name,
    environment[name] === undefined ? '(unset)' : JSON.stringify(environment[name]),
    meaning,
  ];
  return Object.entries<Variable>(VARIABLES).flatMap(([name, { meaning, olderName }]) => [
    row(name, meaning),
    ...(olderName ? [row(olderName, `older name of ${name}`)] : []),
  ]);
}
