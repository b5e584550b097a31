// Questions to a compiler. An answer holds for as long as the compiler does, so it is kept in the cache.
import path from 'node:path';
import { privateFolderIn, removeOldEntries } from '../system/cache-folder.js';
import { cached } from '../system/collections.js';
import { digestOf } from '../system/digest.js';
import { fingerprintOf, readTextIfPresent } from '../system/files.js';
import { writeAtomically } from '../system/temporary.js';

/** Set by the build: what is asked, and made of the answer, may change with each release. */
declare const PACKAGE_VERSION: string;

/** Raise it when answers that are cached already must not be used any more. */
const FORMAT = 2;

export interface Said {
  failed: boolean;
  stdout: string;
  stderr: string;
}

/** Runs a command in the C locale, and without the include variables. The wrappers and the other commands each have their own way. */
type Run = (command: string[]) => Promise<Said>;

export class Asker {
  private readonly known = new Map<string, Promise<unknown>>();

  constructor(
    readonly run: Run,
    private readonly cacheFolder: string | undefined,
  ) {}

  /**
   * `question` has to hold everything that the answer depends on, besides the compiler. What only the answer can tell
   * is checked by `stillHolds`, which is asked about an answer of an earlier command.
   */
  once<Answer>(
    compiler: string,
    question: unknown,
    find: () => Promise<Answer>,
    stillHolds: (answer: Answer) => boolean = () => true,
  ): Promise<Answer> {
    const key = digestOf(JSON.stringify([FORMAT, PACKAGE_VERSION, compiler, fingerprintOf(compiler), question]));
    return cached(this.known, key, () => this.remembered(key.slice(0, 32), find, stillHolds)) as Promise<Answer>;
  }

  private async remembered<Answer>(
    key: string,
    find: () => Promise<Answer>,
    stillHolds: (answer: Answer) => boolean,
  ): Promise<Answer> {
    // Answers become flags of a compiler, so nobody else may write them.
    const folder = privateFolderIn(this.cacheFolder, 'answers');
    try {
      const text = folder && readTextIfPresent(path.join(folder, key));
      const earlier = text ? (JSON.parse(text) as Answer) : undefined;
      if (earlier !== undefined && stillHolds(earlier)) return earlier;
    } catch {
      // It is asked again.
    }
    const answer = await find();
    try {
      if (folder) writeAtomically(path.join(folder, key), Buffer.from(JSON.stringify(answer)));
      // There may be thousands, so one write in sixteen looks at them.
      if (folder && key.startsWith('0')) removeOldEntries(folder);
    } catch {
      // The cache only saves time.
    }
    return answer;
  }
}
