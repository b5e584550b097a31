// For outputs that cannot be tagged afterwards: the bitcode is compiled first, and its tag goes into the user's command.
import type { Input } from '../../base/arguments/argument.js';
import { parseCommandLine, withFlags } from '../../base/arguments/parse.js';
import { readModule } from '../../base/formats/bitcode.js';
import { assemblyOnlyModule } from '../../base/formats/bitcode-writer.js';
import { formatOfTriple } from '../../base/formats/identify.js';
import { sectionsAsAssembly } from '../../base/records/assembly.js';
import { tagSections } from '../../base/records/tag.js';
import { digestOf } from '../../base/system/digest.js';
import { messageOf } from '../../base/system/errors.js';
import { remove } from '../../base/system/files.js';
import { writeAtomically } from '../../base/system/temporary.js';
import type { Exit } from '../../base/process/children.js';
import { compileBitcode, runCompiler } from './compile.js';
import { linkFlags } from './finish.js';
import type { CapturePlan } from './plan.js';
import { Products } from './products.js';
import { publish } from './publish.js';
import type { Session } from './session.js';
import { type UnitPlan, singleCompileWords } from './unit-plan.js';

/** Writes a module that holds only the unit's tag, for the compiler to link in. */
async function writeTagModule(session: Session, plan: CapturePlan, unit: UnitPlan): Promise<string | undefined> {
  const bitcode = await compileBitcode(session, plan, unit);
  try {
    if ('problem' in bitcode) throw new Error(bitcode.problem);
    const { triple, dataLayout } = readModule(bitcode.temporary);
    const format = formatOfTriple(triple);
    if (format === 'other') return undefined;
    const assembly = sectionsAsAssembly(
      tagSections([publish(session, unit.record, bitcode)], format, plan.placement),
      format,
    );
    // A compiler cache sees this file's name but not its content.
    const file = `${unit.record.bitcode}.${digestOf(assembly).slice(0, 16)}`;
    writeAtomically(file, assemblyOnlyModule({ triple, dataLayout, assembly }));
    return file;
  } catch (error) {
    session.log.info(`${unit.product} is not tagged: ${messageOf(error)}`);
    return undefined;
  }
}

async function compileLtoObject(session: Session, plan: CapturePlan, input: Input, line = plan.line): Promise<Exit> {
  const [unit, ...otherArchitectures] = plan.units.filter((one) => one.input === input);
  const module = unit && otherArchitectures.length === 0 ? await writeTagModule(session, plan, unit) : undefined;
  const [forward, link] =
    session.compiler.kind === 'fortran' ? ['-Xflang', '-mlink-builtin-bitcode'] : ['-Xclang', '-mlink-bitcode-file'];
  // A launcher such as distcc would compile on another machine, which does not have the file.
  const launched = !session.settings.launcher.some((word) => /distcc|icecc/.test(word));
  const exit = await runCompiler(session, withFlags(line.arguments, module ? [forward, link, forward, module] : []), {
    launched,
  });
  if (module) remove(module);
  if (module && unit && exit.status !== 0) remove(unit.record.bitcode);
  return exit;
}

async function linkMachO(session: Session, plan: CapturePlan): Promise<Exit> {
  const tags = [];
  for (const unit of plan.units) {
    tags.push({ input: unit.input, tag: publish(session, unit.record, await compileBitcode(session, plan, unit)) });
  }
  const exit = await new Products(session, plan).run(linkFlags(session, plan, tags));
  if (exit.status !== 0) for (const { tag } of tags) if (tag.record.bitcode) remove(tag.record.bitcode);
  return exit;
}

export async function captureBitcodeFirst(session: Session, plan: CapturePlan): Promise<Exit> {
  if (plan.linked) return linkMachO(session, plan);
  const compiled = plan.line.inputs.filter(({ kind }) => kind !== 'linker-input');
  let outcome: Exit = { status: 0, signal: null };
  // The flag that links the tag in would reach every source, so each gets a command of its own.
  for (const input of compiled) {
    const line = compiled.length > 1 ? parseCommandLine(singleCompileWords(plan.line, input)) : plan.line;
    const exit = await compileLtoObject(session, plan, input, line);
    if (outcome.status === 0) outcome = exit;
  }
  return outcome;
}
