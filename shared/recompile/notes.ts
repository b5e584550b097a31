// What has to be said about compiling again, once for all units.
import { addTo } from '../system/collections.js';
import type { Log } from '../system/log.js';
import { listSome } from '../system/wording.js';
import type { FlagWords } from '../translate/refused.js';
import { type FlagChanges, idleGlobs } from './presets.js';

export class Notes {
  private readonly flags = new Map<string, FlagWords>();
  /** Each message, with the names that it is about. */
  private readonly warnings = new Map<string, string[]>();
  private readonly withOptimisation: string[] = [];
  private hasTold = false;

  constructor(private readonly changes: FlagChanges) {}

  sawFlags(flags: readonly FlagWords[], unknown: readonly string[]): void {
    for (const flag of this.changes.dropFlag?.length ? flags : []) this.flags.set(flag.join('\0'), flag);
    this.note('flags that are not known to be safe to repeat were dropped', unknown);
  }

  sawDropped(flags: readonly string[]): void {
    this.note('flags that this clang refuses were dropped', flags);
  }

  sawMacro(macro: string, files: readonly string[]): void {
    this.note(`${macro} is not as it was in the build, and may select other code in`, files);
  }

  sawKept(name: string, why = 'it has no source'): void {
    this.note(`the build's own bitcode is used where ${why}`, [name]);
  }

  sawUnconfirmed(name: string, why: string): void {
    this.note(`only the times of the files show that these are unchanged, since ${why}`, [name]);
  }

  keptOptimisation(source: string): void {
    this.withOptimisation.push(source);
  }

  tell(log: Log): void {
    if (!this.hasTold) this.note('--drop-flag matches no flag', idleGlobs([...this.flags.values()], this.changes));
    for (const [message, names] of [...this.warnings].sort())
      log.warning(`${message}: ${listSome([...new Set(names)].sort(), 30)}`);
    if (this.withOptimisation.length > 0)
      log.info(`__OPTIMIZE__ stays defined where the program tests it: ${listSome(this.withOptimisation.splice(0))}`);
    this.warnings.clear();
    this.hasTold = true;
  }

  private note(message: string, names: readonly string[]): void {
    for (const name of names) addTo(this.warnings, message, name);
  }
}
