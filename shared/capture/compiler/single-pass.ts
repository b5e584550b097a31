// One compile, in which the plugin writes the bitcode and, where it can, the tag.
import type { Exit } from '../../base/process/children.js';
import { unshelve } from '../../base/records/shelf.js';
import { isFile, statOf } from '../../base/system/files.js';
import { temporaryBeside } from '../../base/system/temporary.js';
import { type Bitcode, compileBitcode } from './compile.js';
import { finish, linkFlags } from './finish.js';
import { entriesIn } from '../../base/records/entries.js';
import type { CapturePlan } from './plan.js';
import { pluginEnvironment } from './plugin/protocol.js';
import { Products } from './products.js';
import { storeCopy } from './publish.js';
import type { Session } from './session.js';
import type { UnitPlan } from './unit-plan.js';

/** The variables share the space of the arguments, which can be as little as 256 KiB. */
const ENVIRONMENT_BYTES = 120_000;

function hasFailureTag({ product, record }: UnitPlan): boolean {
  return entriesIn(product).some((entry) => entry.record?.problem && entry.record.source === record.source);
}

/** Undefined means that the command is still to be run, without the plugin. */
export async function captureInOnePass(session: Session, plan: CapturePlan, plugin: string): Promise<Exit | undefined> {
  const jobs = plan.units.map((unit) => ({
    unit,
    record: unit.record,
    bitcode: plan.pluginTags ? unit.record.bitcode : temporaryBeside(unit.record.bitcode),
    module: plan.units.length > 1 ? unit.input.path : undefined,
    placement: plan.pluginTags ? plan.placement : undefined,
    // Tells the earlier bitcode file from one that the plugin has put in its place.
    earlierInode: statOf(unit.record.bitcode)?.ino,
  }));
  const environment = pluginEnvironment(jobs);
  if (Object.entries(environment).join('').length > ENVIRONMENT_BYTES) return undefined;

  const products = new Products(session, plan);
  if (!plan.pluginTags || plan.linked) products.watch();
  const exit = await products.run([`-fpass-plugin=${plugin}`, ...linkFlags(session, plan)], environment);

  const untagged = new Map<UnitPlan, Bitcode>();
  for (const { unit, record, bitcode, earlierInode } of jobs) {
    const inode = statOf(record.bitcode)?.ino;
    const isTagged = inode !== undefined && inode !== earlierInode;
    if (!products.isMade(unit.product)) {
      // A program from before this failure may still need an earlier file of the same content.
      if (isTagged && earlierInode === undefined) unshelve(record.bitcode);
    } else if (isTagged) storeCopy(session, record);
    else if (!plan.pluginTags && isFile(bitcode)) untagged.set(unit, { temporary: bitcode });
    else if (!hasFailureTag(unit)) untagged.set(unit, await compileBitcode(session, plan, unit));
  }
  await finish(session, plan, products, untagged);
  return exit;
}
