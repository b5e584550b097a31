// GCC's link-time optimiser takes only its own sections from an object, so the link has to carry the tags over.
import { isTurnedOn } from '../../base/arguments/parse.js';
import type { Entry } from '../../base/records/contents.js';
import { nativeDigestOf } from '../../base/records/link-content.js';
import { recordedLine } from '../../base/records/link-reading.js';
import type { LinkRecord } from '../../base/records/record.js';
import { isFile, resolvePath } from '../../base/system/files.js';
import type { InputTag } from './link-record.js';
import type { CapturePlan } from './plan.js';

const WHOLE_ARCHIVE = "GCC's -flto leaves no trace of which members of an archive were linked, so all are included";

export function tagsLostToGcc({ line, directory }: CapturePlan, link: LinkRecord | undefined): InputTag[] {
  const objects = line.inputs
    .filter(({ kind }) => kind === 'linker-input')
    .map((input) => ({ input, file: resolvePath(directory, input.path) }));
  const last = line.inputs.at(-1);
  const searched = last ? (link?.archives ?? []).map((file) => ({ input: last, file })) : [];
  return [...objects, ...searched].flatMap(({ input, file }) => {
    const tags: InputTag[] = [];
    const take = (holder: string, { record, embedded }: Entry): void => {
      if (!record?.compiler || !isTurnedOn(recordedLine(record), 'lto')) return;
      const problem = record.problem ?? (holder === file ? undefined : WHOLE_ARCHIVE);
      tags.push({
        input,
        tag: { record: { ...record, problem }, embedded: Buffer.isBuffer(embedded) ? embedded : embedded?.read() },
      });
    };
    if (isFile(file)) nativeDigestOf(file, ({ name }, entries) => entries.forEach((entry) => take(name, entry)));
    return tags;
  });
}
