// The user's command, with a second compile beside it for the bitcode.
import type { Exit } from '../../base/process/children.js';
import { type Bitcode, compileBitcode } from './compile.js';
import { finish, linkFlags } from './finish.js';
import type { CapturePlan } from './plan.js';
import { Products } from './products.js';
import type { Session } from './session.js';
import type { UnitPlan } from './unit-plan.js';

export async function captureInParallel(session: Session, plan: CapturePlan): Promise<Exit> {
  const products = new Products(session, plan);
  products.watch();
  const command = products.run(linkFlags(session, plan));

  let isWanted = true;
  const bitcodes = new Map<UnitPlan, Bitcode>();
  const compileAll = async (): Promise<void> => {
    // A Fortran source may use a module that an earlier source of the command defines.
    if (session.compiler.kind === 'fortran' && plan.units.length > 1) await command;
    for (const unit of plan.units) {
      if (isWanted) bitcodes.set(unit, await compileBitcode(session, plan, unit));
    }
  };
  const compiles = compileAll();

  const exit = await command;
  if (products.allMade().length === 0) {
    isWanted = false;
    session.children.stopQuiet();
  }
  await compiles;
  await finish(session, plan, products, bitcodes);
  return exit;
}
