// Runs the user's command, and keeps track of the files that it makes until they are tagged.
import { withFlags } from '../../base/arguments/parse.js';
import type { Exit } from '../../base/process/children.js';
import { fingerprintOf, remove, statOf } from '../../base/system/files.js';
import type { Environment } from '../../base/system/settings.js';
import { runCompiler, standingFlags } from './compile.js';
import type { CapturePlan } from './plan.js';
import type { Session } from './session.js';

export class Products {
  private readonly before = new Map<string, string | undefined>();
  private areWatched = false;

  constructor(
    private readonly session: Session,
    private readonly plan: CapturePlan,
  ) {
    for (const product of plan.linked ? [plan.linked] : plan.units.map((unit) => unit.product)) {
      this.before.set(product, fingerprintOf(product));
    }
  }

  /** For outputs that are tagged afterwards: a kill must not leave one that make takes for finished. */
  watch(): void {
    this.areWatched = true;
    this.session.children.watchOver([...this.before.keys()]);
  }

  run(added: string[] = [], environment?: Environment): Promise<Exit> {
    const { line } = this.plan;
    const words = withFlags(line.arguments, [...added, ...standingFlags(this.session, line)]);
    return runCompiler(this.session, words, { launched: line.mode === 'compile', environment });
  }

  isMade(product: string): boolean {
    const stats = statOf(product);
    return (
      stats !== undefined && stats.isFile() && stats.size > 0 && fingerprintOf(product) !== this.before.get(product)
    );
  }

  allMade(): string[] {
    return [...this.before.keys()].filter((product) => this.isMade(product));
  }

  /** After a signal, removes whatever may be untagged. */
  removeIfInterrupted(): void {
    if (this.areWatched && this.session.children.signal) this.allMade().forEach(remove);
  }
}
