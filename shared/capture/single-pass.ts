// One compile, in which the plugin writes the bitcode. capture-plugin.cpp describes the variables set here.
import { sectionsAsAssembly } from '../records/assembly.js';
import { Shelf } from '../records/shelf.js';
import { tagSections } from '../records/tag.js';
import { isFile, remove, statOf } from '../system/files.js';
import type { Environment } from '../system/settings.js';
import { temporaryBeside } from '../system/temporary.js';
import type { Exit } from './children.js';
import { type Bitcode, compileBitcode } from './compile.js';
import { finish, linkFlags } from './finish.js';
import type { CapturePlan } from './plan.js';
import { Products } from './products.js';
import { storeCopy } from './publish.js';
import type { Session } from './session.js';
import type { UnitPlan } from './unit-plan.js';

const DIGEST_PLACEHOLDER = 'z'.repeat(64);

/** Linux refuses a variable of 128 KiB, and all of them share the space of the arguments. */
const ENVIRONMENT_BYTES = 120_000;

interface Job {
  unit: UnitPlan;
  temporary: string;
  shelf: Shelf;
  /** Tells the earlier bitcode file from one that the plugin has put in its place. */
  earlierInode?: number;
}

function pluginEnvironment(plan: CapturePlan, jobs: Job[]): Environment {
  const environment: Environment = {};
  jobs.forEach(({ unit: { input, record }, temporary }, index) => {
    const set = (name: string, value: string): string => (environment[`TLLVM_PLUGIN_${index}_${name}`] = value);
    set('TEMPORARY', temporary);
    if (jobs.length > 1) set('SOURCE', input.path);
    if (!plan.pluginTags) return;
    const sections = tagSections([{ record: { digest: DIGEST_PLACEHOLDER, ...record } }], plan.format, plan.placement);
    const assembly = sectionsAsAssembly(sections, plan.format);
    const digestAt = assembly.indexOf(DIGEST_PLACEHOLDER, assembly.indexOf('digest\\042:'));
    set('FORMAT', plan.format);
    set('BITCODE', record.bitcode);
    set('BEFORE', assembly.slice(0, digestAt));
    set('AFTER', assembly.slice(digestAt + DIGEST_PLACEHOLDER.length));
  });
  return environment;
}

/** A crash may be the plugin's doing. clang reports one as status 70, or as 128 plus the signal. */
function hasCrashed({ status, signal }: Exit): boolean {
  return signal === null ? [70, 132, 134, 135, 139].includes(status ?? 0) : /^SIG(ILL|ABRT|BUS|SEGV)$/.test(signal);
}

/** Undefined means that the command is still to be run, without the plugin. */
export async function captureInOnePass(session: Session, plan: CapturePlan, plugin: string): Promise<Exit | undefined> {
  const jobs: Job[] = plan.units.map((unit) => ({
    unit,
    temporary: temporaryBeside(unit.record.bitcode),
    shelf: new Shelf(unit.record.bitcode, unit.record.variant),
    earlierInode: statOf(unit.record.bitcode)?.ino,
  }));
  const environment = pluginEnvironment(plan, jobs);
  if (Object.values(environment).join('').length > ENVIRONMENT_BYTES) return undefined;

  const products = new Products(session, plan);
  try {
    if (plan.pluginTags) for (const { shelf } of jobs) shelf.makeRoom();
    if (!plan.pluginTags || plan.linked) products.protect();
  } catch {
    return undefined;
  }
  const exit = await products.run([`-fpass-plugin=${plugin}`, ...(await linkFlags(session, plan))], environment);
  if (hasCrashed(exit) && !session.children.signal) return undefined;

  const untagged = new Map<UnitPlan, Bitcode>();
  for (const { unit, temporary, shelf, earlierInode } of jobs) {
    const inode = statOf(unit.record.bitcode)?.ino;
    const isTagged = inode !== undefined && inode !== earlierInode;
    if (!products.made(unit.product)) {
      // A program from before this failure may still need an earlier file of the same content.
      if (isTagged && earlierInode === undefined) remove(unit.record.bitcode);
    } else if (isTagged) {
      shelf.settle();
      storeCopy(session, unit.record);
    } else untagged.set(unit, isFile(temporary) ? { temporary } : await compileBitcode(session, plan, unit));
  }
  await finish(session, plan, products, untagged);
  return exit;
}
