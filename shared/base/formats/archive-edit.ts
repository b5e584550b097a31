// Writes GNU archives, and replaces members of one. Its first member lists, for each symbol, the offset of the member that defines
// it, so those offsets have to follow when members grow.
// Specification: as in archive.ts.
import { toBytes } from '../system/raw-text.js';
import { HEADER_SIZE, MAGIC_SIZE, archiveMembers } from './archive.js';
import { type ByteRange, alignUp } from './byte-range.js';
import { Integers } from './integers.js';

function headerOf(name: string, size: number): Buffer {
  // The name, date, owner, group, mode and size.
  const fields = [name.padEnd(16), '0'.padEnd(12), '0'.padEnd(6), '0'.padEnd(6), '0'.padEnd(8), `${size}`];
  return Buffer.from(`${fields.join('').padEnd(HEADER_SIZE - 2)}\`\n`);
}

/** `rewrite` gives new content for a member, or undefined to leave it. Undefined for a BSD or thin archive. */
export function rewriteMembers(
  range: ByteRange,
  rewrite: (name: string, content: ByteRange) => Buffer | undefined,
): Buffer | undefined {
  const members = [...archiveMembers(range)];
  const start = Buffer.from(range.read(0, members[0]?.offset ?? range.size));
  const parts: Buffer[] = [start];
  const moved = new Map<number, number>();
  let end = start.length;
  for (const { name, content, offset } of members) {
    if (content?.start !== range.start + offset + HEADER_SIZE) return undefined;
    const bytes = rewrite(name, content) ?? content.read();
    const header = Buffer.from(range.read(offset, HEADER_SIZE));
    header.write(String(bytes.length).padEnd(10), 48, 'latin1');
    parts.push(header, bytes, Buffer.from(bytes.length % 2 ? '\n' : ''));
    moved.set(offset, end);
    end += HEADER_SIZE + bytes.length + (bytes.length % 2);
  }

  const indexName = start.toString('latin1', 8, 24).trimEnd();
  if (indexName.startsWith('__.SYMDEF')) return undefined;
  const width = { '/': 4, '/SYM64/': 8 }[indexName];
  const integers = new Integers(false);
  const index = start.subarray(MAGIC_SIZE + HEADER_SIZE);
  for (let entry = width ? integers.get(index, [0, width]) : 0; width && entry > 0; entry--) {
    const offset = integers.get(index, [entry * width, width]);
    integers.set(index, [entry * width, width], moved.get(offset) ?? offset);
  }
  return Buffer.concat(parts);
}

/** Gives a GNU archive that has no index one, from the names that each member defines. */
export function withIndex(range: ByteRange, namesIn: (content: ByteRange) => string[]): Buffer {
  const entries = [...archiveMembers(range)].flatMap(({ content, offset }) =>
    (content ? namesIn(content) : []).map((name) => ({ name, offset })),
  );
  const names = toBytes(entries.map(({ name }) => `${name}\0`).join(''));
  const index = Buffer.alloc(alignUp(4 + 4 * entries.length + names.length, 2));
  index.writeUInt32BE(entries.length);
  entries.forEach(({ offset }, at) => index.writeUInt32BE(offset + HEADER_SIZE + index.length, 4 + 4 * at));
  names.copy(index, 4 + 4 * entries.length);
  return Buffer.concat([range.read(0, MAGIC_SIZE), headerOf('/', index.length), index, range.read(MAGIC_SIZE)]);
}

/** An archive that only names its members, and has no index. It is for llvm-link, which does not ask for their sizes. */
export function thinArchive(files: readonly string[]): Buffer {
  const names = files.map((file) => toBytes(`${file}/\n`));
  let end = 0;
  const headers = names.map(({ length }) => headerOf(`/${(end += length) - length}`, 0));
  const padding = Buffer.from(end % 2 ? '\n' : '');
  return Buffer.concat([Buffer.from('!<thin>\n'), headerOf('//', alignUp(end, 2)), ...names, padding, ...headers]);
}
