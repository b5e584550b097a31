// LLVM reads bitcode of its own and older versions, never newer. So tools are chosen by the bitcode at hand.
import path from 'node:path';
import { TllvmError } from '../system/errors.js';
import { realPath } from '../system/files.js';
import type { Choice, Settings } from '../system/settings.js';
import { findCompiler } from './compiler.js';
import { type Context, tryTool } from './run.js';
import {
  LLVM_VERSIONS,
  MAIN_LLVM,
  findProgram,
  missingChoice,
  pathFolders,
  programsNamed,
  toolFolders,
} from './search.js';

export interface Tool {
  path: string;
  /** The major version, if the tool tells it. */
  version?: number;
}

/** `Debian LLVM version 19.1.7` or `Debian LLD 19.1.7`. */
const VERSION_LINE = /^.*(?:version|LLD) \d+\..*$/m;

/** The line of `--version` that gives the version. */
export async function versionLine(context: Context, program: string): Promise<string | undefined> {
  const { stdout } = await tryTool(context, [program, '--version']);
  return VERSION_LINE.exec(stdout)?.[0].trim();
}

export function majorVersionIn(line: string | undefined): number | undefined {
  // Apple numbers its releases in its own way.
  const major = line?.startsWith('Apple') ? undefined : /(?:version|LLD) (\d+)\./.exec(line ?? '')?.[1];
  return major === undefined ? undefined : Number(major);
}

const versionLines = new WeakMap<Context, Map<string, string | undefined>>();

async function describe(context: Context, program: string): Promise<Tool> {
  // Debian's folder names save a process.
  const fromPath = /^\/usr\/lib\/llvm-(\d+)\/bin\//.exec(realPath(program))?.[1];
  if (fromPath) return { path: program, version: Number(fromPath) };
  const known = versionLines.get(context) ?? new Map<string, string | undefined>();
  if (!known.has(program)) versionLines.set(context, known.set(program, await versionLine(context, program)));
  return { path: program, version: majorVersionIn(known.get(program)) };
}

function compilerFolder(settings: Settings): string[] {
  try {
    return [path.dirname(findCompiler('c', settings).realPath)];
  } catch {
    return [];
  }
}

function* candidates(name: string, settings: Settings, wanted: number | undefined): Generator<string> {
  const folders = [...new Set([...toolFolders(settings), ...pathFolders(settings)])];
  yield* programsNamed(name, [...folders, ...compilerFolder(settings)]);
  const versions =
    wanted === undefined ? LLVM_VERSIONS : LLVM_VERSIONS.filter((one) => one >= wanted).sort((a, b) => a - b);
  for (const version of versions) yield* programsNamed(`${name}-${version}`, folders);
}

async function chosenTool(context: Context, choice: Choice, wanted: number | undefined): Promise<Tool> {
  const { settings } = context;
  const folders = choice.from.startsWith('-')
    ? [...pathFolders(settings), ...toolFolders(settings)]
    : toolFolders(settings);
  const program = findProgram(choice.value, folders);
  if (!program) throw missingChoice(choice, settings);
  const tool = await describe(context, program);
  if (wanted !== undefined && tool.version !== undefined && tool.version < wanted) {
    throw new TllvmError(
      `${choice.from} names ${program}, of LLVM ${tool.version}, which cannot read bitcode written by LLVM ${wanted}.`,
      `Leave ${choice.from} out, and a tool of the right version is chosen.`,
    );
  }
  return tool;
}

/** The tool for bitcode of LLVM `wanted`: the user's choice, else that very version, else a newer one. */
export async function findLlvmTool(context: Context, name: string, wanted?: number, choice?: Choice): Promise<Tool> {
  if (choice && !(choice.from.startsWith('-') && choice.value === name)) return chosenTool(context, choice, wanted);
  const { settings } = context;
  const seen: Tool[] = [];
  const preferred = settings.toolFolder && findProgram(name, [settings.toolFolder.value]);
  for (const program of candidates(name, settings, wanted)) {
    const tool = await describe(context, program);
    if (wanted === undefined || tool.version === wanted) return tool;
    if (program === preferred && (tool.version ?? wanted) >= wanted) return tool;
    seen.push(tool);
  }
  const usable = seen.filter(({ version = Infinity }) => version > (wanted ?? 0));
  const [nearest] = usable.sort((a, b) => (a.version ?? 999) - (b.version ?? 999));
  if (nearest) return nearest;

  const version = wanted ?? MAIN_LLVM;
  const debianPackage = /^(clang|flang)/.exec(name)?.[0] ?? 'llvm';
  const found = seen[0] ? `, but ${seen[0].path} is of LLVM ${seen[0].version}` : ', but there is none on PATH';
  throw new TllvmError(
    `this needs ${name}${wanted === undefined ? '' : ` of LLVM ${wanted} or later`}${found}.`,
    `Install it (Debian: apt install ${debianPackage}-${version}), or set LLVM_COMPILER_PATH to its folder.`,
  );
}
