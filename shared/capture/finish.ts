import { messageOf } from '../system/errors.js';
import type { Bitcode } from './compile.js';
import type { CapturePlan } from './plan.js';
import type { Products } from './products.js';
import { publish } from './publish.js';
import type { Session } from './session.js';
import type { UnitPlan } from './unit-plan.js';

/** Tags what the command made with the units that are not tagged yet, and puts it in place. */
export async function finish(
  session: Session,
  plan: CapturePlan,
  products: Products,
  untagged: Map<UnitPlan, Bitcode>,
): Promise<void> {
  for (const [product, file] of session.children.signal ? [] : products.allMade()) {
    const tags = [...untagged]
      .filter(([unit]) => unit.product === product)
      .map(([{ input, architecture, record }, bitcode]) => ({
        input,
        architecture,
        tag: publish(session, record, bitcode),
      }));
    try {
      // A compile that the plugin has tagged needs neither of these, and should not pay for loading them.
      if (plan.linked) (await import('./tag-binary.js')).tagBinary(session, plan, file, tags);
      else if (tags.length > 0) await (await import('./tag-object.js')).tagObject(session, file, tags, plan.placement);
    } catch (error) {
      session.log.info(`${product} was not tagged: ${messageOf(error)}`);
    }
  }
  products.finish();
}

/** What the user's command needs so that a link which cannot be edited afterwards gets its record. */
export async function linkFlags(
  session: Session,
  plan: CapturePlan,
  compiled: import('./tag-binary.js').InputTag[] = [],
): Promise<string[]> {
  if (!plan.linked || plan.format !== 'mach-o') return [];
  return (await import('./tag-binary.js')).machOLinkFlags(session, plan, compiled);
}
