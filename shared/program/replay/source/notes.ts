// What has to be said about compiling again, once for all units.
import { addTo } from '../../../base/system/collections.js';
import type { Log } from '../../../base/system/log.js';
import { listSome } from '../../../base/system/wording.js';
import type { FlagWords } from '../../../base/gcc/spellings.js';
import { type FlagChanges, idleGlobs } from './presets.js';

export class Notes {
  private readonly flags = new Map<string, FlagWords>();
  /** Each message, with the names that it is about. */
  private readonly warnings = new Map<string, string[]>();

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
    const lost = this.changes.preset === 'libfuzzer' ? ", without the preset's checks," : '';
    this.note(`the build's own bitcode is used${lost} where ${why}`, [name]);
  }

  sawUnconfirmed(name: string, why: string): void {
    this.note(`only the times of the files show that these are unchanged, since ${why}`, [name]);
  }

  sawLibcInternals(source: string, names: readonly string[]): void {
    const message = "the preset could not keep out the C library's inline or fortified functions";
    this.note(message, names.length > 0 ? [`${source} (${listSome(names, 3)})`] : []);
  }

  tell(log: Log): void {
    this.note('--drop-flag matches no flag', idleGlobs([...this.flags.values()], this.changes));
    for (const [message, names] of [...this.warnings].sort())
      log.warning(`${message}: ${listSome([...new Set(names)].sort(), 30)}`);
  }

  private note(message: string, names: readonly string[]): void {
    for (const name of names) addTo(this.warnings, message, name);
  }
}
