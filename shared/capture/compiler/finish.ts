import { messageOf } from '../../base/system/errors.js';
import type { Bitcode } from './compile.js';
import type { InputTag } from './link-record.js';
import type { CapturePlan } from './plan.js';
import type { Products } from './products.js';
import { publish } from './publish.js';
import type { Session } from './session.js';
import { machOLinkFlags, tagBinary } from './tag-binary.js';
import { tagObject } from './tag-object.js';
import type { UnitPlan } from './unit-plan.js';

/** Tags what the command made with the units that are not tagged yet. */
export async function finish(
  session: Session,
  plan: CapturePlan,
  products: Products,
  untagged: Map<UnitPlan, Bitcode>,
): Promise<void> {
  for (const product of session.children.signal ? [] : products.allMade()) {
    const tags = [...untagged]
      .filter(([unit]) => unit.product === product)
      .map(([{ input, architecture, record }, bitcode]) => ({
        input,
        architecture,
        tag: publish(session, record, bitcode),
      }));
    try {
      if (plan.linked) tagBinary(session, plan, product, tags);
      else if (tags.length > 0) await tagObject(session, product, tags, plan.placement);
    } catch (error) {
      session.log.info(`${product} was not tagged: ${messageOf(error)}`);
    }
  }
  products.removeIfInterrupted();
}

/** What the user's command needs so that a link which cannot be edited afterwards gets its record. */
export function linkFlags(session: Session, plan: CapturePlan, compiled: InputTag[] = []): string[] {
  return plan.linked && plan.format === 'mach-o' ? machOLinkFlags(session, plan, compiled) : [];
}
