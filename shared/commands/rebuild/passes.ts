// Runs the user's passes on a module.
import { optimisationLevel, originOf } from '../../program/collect/origin.js';
import type { Module } from '../../program/collect/unit.js';
import { ByteRange } from '../../base/formats/byte-range.js';
import { openWithSymbols } from '../../program/image/linkage.js';
import { TllvmError } from '../../base/system/errors.js';
import { absolute } from '../../base/system/files.js';
import { writeTo } from '../../base/system/log.js';
import { type Tool, findLlvmTool } from '../../base/toolchain/llvm-tools.js';
import { type Context, runTool } from '../../base/toolchain/run.js';

export interface PassOptions {
  passes?: string;
  plugins?: string[];
  optArgs?: string[];
}

export function wantsPasses({ passes, plugins = [], optArgs = [] }: PassOptions): boolean {
  return passes !== undefined || plugins.length > 0 || optArgs.length > 0;
}

/** `libLLVM-14.so.1` or `libLLVM.so.19.1`. */
const LLVM_LIBRARY = /^libLLVM(?:-|\.so\.)(\d+)/;

/** A plugin for another LLVM crashes opt, or does nothing, so it is caught before it is loaded where it says so. */
function checkPlugin(plugin: string, opt: Tool): void {
  const remedy = `Build it as a shared library, with the headers of LLVM ${opt.version}.`;
  const version = ByteRange.withFile(plugin, (range) => {
    const library = openWithSymbols(range);
    if (!library) throw new TllvmError(`the plugin ${plugin} is not a shared library.`, remedy);
    const { needed } = library.dependencies();
    return needed.map((name) => LLVM_LIBRARY.exec(name)?.[1]).find(Boolean);
  });
  if (version === undefined || opt.version === undefined || Number(version) === opt.version) return;
  throw new TllvmError(
    `the plugin ${plugin} is for LLVM ${version}, but this bitcode needs the opt of LLVM ${opt.version}.`,
    remedy,
  );
}

/** clang marks the functions of an -O0 compile so that passes skip them. */
export function isUnoptimised(module: Module): boolean {
  const { command = [], isRust } = originOf([module]);
  return !isRust && optimisationLevel(command) === 0;
}

/** Gives a function that runs the passes on one file, and gives its output. */
export async function passRunner(
  context: Context,
  options: PassOptions,
  llvmVersion: number | undefined,
): Promise<(input: string, output: string) => Promise<string>> {
  const level = /^-?(O[0-3sz])$/.exec(options.passes ?? 'none')?.[1];
  if (level)
    throw new TllvmError(
      `${options.passes} is not a pipeline of passes.`,
      `Did you mean: --passes 'default<${level}>'`,
    );
  const opt = await findLlvmTool(context, 'opt', llvmVersion, context.settings.optimiser);
  const plugins = (options.plugins ?? []).map(absolute);
  for (const plugin of plugins) checkPlugin(plugin, opt);

  // Without a pipeline, the smallest default one runs the passes that a plugin adds to it.
  const passes = options.passes ?? (plugins.length > 0 ? 'default<O0>' : undefined);
  const command = [
    opt.path,
    // Before LLVM 15, only -load makes a plugin's own options known.
    ...plugins.flatMap((plugin) => [
      ...((opt.version ?? 15) < 15 ? [`-load=${plugin}`] : []),
      `-load-pass-plugin=${plugin}`,
    ]),
    ...(passes === undefined ? [] : [`-passes=${passes}`]),
    ...(options.optArgs ?? []),
  ];
  const pluginRemedy =
    plugins.length > 0 ? ` The plugin ${plugins.join(', ')} has to be built for LLVM ${opt.version}.` : '';
  const flagRemedy = options.optArgs?.length ? ', and --help-hidden what --opt-arg may be' : '';
  const remedy = `"${opt.path} --print-passes" lists the passes${flagRemedy}.${pluginRemedy}`;
  return async (input, output) => {
    const { stdout, stderr } = await runTool(context, [...command, input, '-o', output], { remedy });
    if (/Failed to load passes|Could not load library/.test(stderr))
      throw new TllvmError(stderr.trim(), pluginRemedy.trim());
    // Passes print their findings.
    if (stdout || stderr) writeTo(2, `${[stdout, stderr].filter(Boolean).join('\n')}\n`);
    return output;
  };
}
