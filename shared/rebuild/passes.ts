// Runs the user's passes on a module.
import { ByteRange } from '../formats/byte-range.js';
import { openObject } from '../formats/open-object.js';
import { TllvmError } from '../system/errors.js';
import { absolute } from '../system/files.js';
import { writeTo } from '../system/log.js';
import { type Tool, findLlvmTool } from '../toolchain/llvm-tools.js';
import { ALLOW_PASSES, editModule } from '../toolchain/module-text.js';
import { type Context, runTool } from '../toolchain/run.js';

export interface PassOptions {
  passes?: string;
  plugins?: string[];
  optArgs?: string[];
}

export function wantsPasses({ passes, plugins = [], optArgs = [] }: PassOptions): boolean {
  return passes !== undefined || plugins.length > 0 || optArgs.length > 0;
}

/** A plugin for another LLVM crashes opt, or does nothing, so it is caught before it is loaded where it says so. */
function checkPlugin(plugin: string, opt: Tool): void {
  const remedy = `Build it as a shared library, with the headers of LLVM ${opt.version}.`;
  const version = ByteRange.withFile(plugin, (range) => {
    const library = openObject(range);
    if (!library) throw new TllvmError(`the plugin ${plugin} is not a shared library.`, remedy);
    const { needed } = library.dependencies();
    return needed.map((name) => /^libLLVM(?:-|\.so\.)(\d+)/.exec(name)?.[1]).find(Boolean);
  });
  if (version === undefined || opt.version === undefined || Number(version) === opt.version) return;
  throw new TllvmError(
    `the plugin ${plugin} is for LLVM ${version}, but this bitcode needs the opt of LLVM ${opt.version}.`,
    remedy,
  );
}

export async function runPasses(
  context: Context,
  input: string,
  output: string,
  options: PassOptions,
  module: { llvmVersion?: number; hasO0: boolean },
): Promise<void> {
  const { llvmVersion, hasO0 } = module;
  const opt = await findLlvmTool(context, 'opt', llvmVersion);
  const plugins = (options.plugins ?? []).map(absolute);
  for (const plugin of plugins) checkPlugin(plugin, opt);
  const source = hasO0 ? `${output}.in.ll` : input;
  if (hasO0) await editModule(context, llvmVersion, input, source, ALLOW_PASSES);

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
    ...[source, '-o', output],
  ];
  const pluginRemedy =
    plugins.length > 0 ? ` The plugin ${plugins.join(', ')} has to be built for LLVM ${opt.version}.` : '';
  const remedy = `"${opt.path} --print-passes" lists the passes.${pluginRemedy}`;
  const { stdout, stderr } = await runTool(context, command, { remedy });
  if (/Failed to load passes|Could not load library/.test(stderr))
    throw new TllvmError(stderr.trim(), pluginRemedy.trim());
  // Passes print their findings.
  if (stdout || stderr) writeTo(2, `${[stdout, stderr].filter(Boolean).join('\n')}\n`);
}
