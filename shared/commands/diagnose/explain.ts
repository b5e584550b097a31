// What `gparse` prints: how a command line is understood, and what would run. Runs nothing.
import type { Argument } from '../../base/arguments/argument.js';
import { parseCommandLine, withFlags } from '../../base/arguments/parse.js';
import { bitcodeWords, standingFlags } from '../../capture/compiler/compile.js';
import { type CapturePlan, STEP_ASIDE } from '../../capture/compiler/plan.js';
import { pluginState } from '../../capture/compiler/plugin/cache.js';
import { expandArguments } from '../../base/process/read-once.js';
import { planHere } from '../../capture/compiler/wrapper.js';
import type { Settings } from '../../base/system/settings.js';
import { alignColumns, quoteCommand } from '../../base/system/wording.js';
import { type Compiler, findCompiler } from '../../base/toolchain/compiler.js';
import { isFortran } from '../../base/arguments/languages.js';

function captureRows(plan: CapturePlan, compiler: Compiler, settings: Settings): string[][] {
  const runs = (words: string[]): string[] => ['runs', quoteCommand([...settings.launcher, compiler.path, ...words])];
  const own = (added: string[]): string[] =>
    runs(withFlags(plan.line.arguments, [...added, ...standingFlags({ settings }, plan.line)]));
  const files = plan.units.map(({ input, record }) => ['bitcode', `${record.bitcode} (from ${input.path})`]);
  if (plan.units.length === 0) return [['capture', 'nothing to compile; the link is recorded'], own([])];

  const plugin =
    plan.noPlugin === undefined
      ? pluginState(compiler, settings)
      : { state: 'unavailable' as const, why: plan.noPlugin };
  if (plugin.state !== 'unavailable') {
    const [note, file] =
      plugin.state === 'ready' ? ['', plugin.plugin] : [', once the plugin is built', plugin.entry.plugin];
    return [['capture', `single pass${note}`], ...files, own([`-fpass-plugin=${file}`])];
  }
  const separate = plan.units.map((unit) => runs(bitcodeWords(plan, unit, unit.record.bitcode, () => 'TEMPORARY')));
  if (plan.twoCompiles === 'bitcode-first')
    return [['capture', `bitcode first, then the command with its tag: ${plugin.why}`], ...files, ...separate, own([])];
  return [['capture', `parallel: ${plugin.why}`], ...files, own([]), ...separate];
}

function meaningOf(argument: Argument): string {
  if (argument.type === 'flag') return argument.role === 'other' ? 'flag' : argument.role;
  return argument.type === 'input' ? argument.kind : 'separator';
}

export function explainCommand(words: string[], settings: Settings): string {
  const line = parseCommandLine(expandArguments(words, () => undefined));
  const understood = line.arguments.map((argument) => [meaningOf(argument), quoteCommand(argument.words)]);
  const hasFortran = line.inputs.some(({ path, language }) => isFortran(path, language));
  const compiler = findCompiler(hasFortran ? 'fortran' : 'c', settings);
  const plan = planHere(line, compiler, settings);
  const rows =
    'stepAside' in plan
      ? [
          ['capture', `none: ${STEP_ASIDE[plan.stepAside]}`],
          ['runs', quoteCommand([compiler.path, ...words])],
        ]
      : captureRows(plan, compiler, settings);
  return `Arguments\n${alignColumns(understood, '  ')}\nPlan\n${alignColumns([['mode', line.mode], ...rows], '  ')}`;
}
