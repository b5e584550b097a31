// Runs the user's command, and keeps track of the files that it makes until they are tagged.
import path from 'node:path';
import { withFlags } from '../arguments/parse.js';
import { fingerprintOf, remove, rename, statOf, writeFile } from '../system/files.js';
import type { Environment } from '../system/settings.js';
import { temporaryBeside } from '../system/temporary.js';
import type { Exit } from './children.js';
import { runCompiler, standingFlags } from './compile.js';
import type { CapturePlan } from './plan.js';
import type { Session } from './session.js';
import { stageableProduct, stagedWords } from './staging.js';

export class Products {
  private readonly before = new Map<string, string | undefined>();
  private staged?: { product: string; file: string };

  constructor(
    private readonly session: Session,
    private readonly plan: CapturePlan,
  ) {
    for (const product of plan.linked ? [plan.linked] : plan.units.map((unit) => unit.product)) {
      this.before.set(product, fingerprintOf(product));
    }
  }

  /** For outputs that are tagged afterwards: keeps a kill from leaving them untagged. */
  protect(): void {
    const product = this.session.settings.environment.CCC_OVERRIDE_OPTIONS ? undefined : stageableProduct(this.plan);
    if (product === undefined) return this.session.children.watchOver([...this.before.keys()]);
    const file = temporaryBeside(product, '.o');
    try {
      // The compiler removes its output after some failures, and this shows whether it did.
      writeFile(file, '');
      this.staged = { product, file };
    } catch {
      // The compiler will say in its own words that it cannot write there.
    }
  }

  run(added: string[] = [], environment?: Environment): Promise<Exit> {
    const { line } = this.plan;
    const flags = [...added, ...standingFlags(this.session, line)];
    const words = this.staged
      ? stagedWords(line, line.output ?? path.basename(this.staged.product), this.staged.file, flags)
      : withFlags(line.arguments, flags);
    return runCompiler(this.session, words, { launched: line.mode === 'compile', environment });
  }

  /** Where a product is now, or undefined if the command did not make it. */
  made(product: string): string | undefined {
    const file = this.staged?.file ?? product;
    const stats = statOf(file);
    return stats?.isFile() && stats.size > 0 && fingerprintOf(file) !== this.before.get(product) ? file : undefined;
  }

  allMade(): [product: string, file: string][] {
    return [...this.before.keys()].flatMap((product) => {
      const file = this.made(product);
      return file === undefined ? [] : [[product, file]];
    });
  }

  /** Puts a staged output in place. After a signal, removes whatever may be untagged. */
  finish(): void {
    if (this.session.children.signal) {
      for (const [, file] of this.allMade()) remove(file);
    } else if (this.staged) {
      const { product, file } = this.staged;
      if (this.made(product)) rename(file, product);
      else if (!statOf(file)) remove(product);
    }
  }
}
