// Finds a binary's shared libraries as the loader would, without running anything.
import path from 'node:path';
import { absolute, isFile, listFolder, readTextIfPresent, realPath, resolvePath } from '../../base/system/files.js';
import type { Environment } from '../../base/system/settings.js';
import { type Scan, scanFile } from './scan.js';

export interface SharedLibrary {
  name: string;
  /** Absent if it was not found. */
  scan?: Scan;
}

function systemFolders(): string[] {
  const folder = '/etc/ld.so.conf.d';
  const files = ['/etc/ld.so.conf', ...listFolder(folder).map((name) => path.join(folder, name))];
  const configured = files.flatMap((file) => readTextIfPresent(file)?.match(/^\/\S+/gm) ?? []);
  return [...configured, '/lib64', '/usr/lib64', '/lib', '/usr/lib', '/usr/local/lib'];
}

function expandOrigin(text: string, owner: Scan, program: Scan): string {
  return text
    .replace(/\$ORIGIN|\$\{ORIGIN\}|^@loader_path/g, () => path.dirname(owner.file))
    .replace(/^@executable_path/, () => path.dirname(program.file));
}

function firstFitting(candidates: string[], program: Scan): Scan | undefined {
  for (const file of candidates.filter(isFile)) {
    try {
      return scanFile(realPath(file), program.architecture);
    } catch {
      // The loader also passes over a file for another machine.
    }
  }
  return undefined;
}

/** `lib/libz.so.1` or `libz.dylib`, and not a flag. */
const LIBRARY_PATH = /^[^-].*\.(so[.\d]*|dylib)$/;

/** Every library that the program loads, in the loader's order: breadth first. */
export function findSharedLibraries(program: Scan, environment: Environment, scriptPath: string[]): SharedLibrary[] {
  const userPath = environment[program.format === 'mach-o' ? 'DYLD_LIBRARY_PATH' : 'LD_LIBRARY_PATH'];
  const userFolders = [...scriptPath, ...(userPath ? userPath.split(':') : [])];
  // Until it is installed, what libtool built finds its libraries where its link did.
  const { command = [], directory = '/' } = program.link ?? {};
  const linked = command.filter((word) => LIBRARY_PATH.test(word)).map((word) => resolvePath(directory, word));
  const isUninstalled = path.basename(path.dirname(program.file)) === '.libs';
  const libtoolFolders = isUninstalled ? [program.file, ...linked].map((file) => path.dirname(file)) : [];
  const lastResort = [...libtoolFolders, ...systemFolders()];
  const libraries = new Map<string, SharedLibrary>();
  const queue = [{ owner: program, inherited: [] as string[] }];

  for (const { owner, inherited } of queue) {
    const { needed = [], earlyPaths = [], latePaths = [] } = owner.dependencies ?? {};
    const expand = (text: string): string => expandOrigin(text, owner, program);
    const early = [...earlyPaths.map(expand), ...inherited];
    const late = latePaths.map(expand);
    const isMachO = owner.format === 'mach-o';
    const folders = [...(late.length > 0 && !isMachO ? [] : early), ...userFolders, ...late, ...lastResort];
    for (const name of needed.filter((one) => !libraries.has(one))) {
      const bare = name.replace(/^@rpath\//, '');
      const isPath = bare === name && name.includes('/');
      const scan = firstFitting(
        isPath ? [expand(name)] : folders.map((folder) => absolute(`${folder || '.'}/${bare}`)),
        program,
      );
      libraries.set(name, { name, scan });
      if (scan) queue.push({ owner: scan, inherited: isMachO ? [...late, ...early] : early });
    }
  }
  return [...libraries.values()];
}
