// The tags in a file on disk, for a wrapper: a file that cannot be read has none.
import { archiveMembers } from '../formats/archive.js';
import { ByteRange } from '../formats/byte-range.js';
import { identify } from '../formats/identify.js';
import { openObject } from '../formats/open-object.js';
import { type Entry, readEntries } from './contents.js';
import { entriesOfObject } from './link-content.js';

function read(file: string, entriesOfLinked: (range: ByteRange) => Entry[]): Entry[] {
  try {
    return ByteRange.withFile(file, (range) =>
      identify(range) === 'archive'
        ? [...archiveMembers(range)].flatMap(({ content }) => (content && entriesOfObject(content)) ?? [])
        : (entriesOfObject(range) ?? entriesOfLinked(range)),
    );
  } catch {
    return [];
  }
}

/** The units of an object or a linked file, or of an archive's members. */
export function entriesIn(file: string): Entry[] {
  return read(file, (range) => {
    const linked = openObject(range);
    return linked ? readEntries(linked) : [];
  });
}

/** The bitcode paths that an object or an archive can bring into a link. */
export function bitcodePathsIn(file: string): (string | undefined)[] {
  return read(file, () => []).map(({ bitcode }) => bitcode);
}
