// An archive is eight bytes and then members, each a 60-byte text header and content padded to an even size.
// GNU keeps long names in a member "//" and refers to them as "/offset". BSD writes "#1/length" and puts the name
// before the content. A thin archive holds no content: its names are paths, relative to the archive.
// There is no standard; the nearest specification is FreeBSD's ar(5), which describes both kinds.
import { fromBytes } from '../system/raw-text.js';
import { type ByteRange, NO_BYTES } from './byte-range.js';

export interface Member {
  name: string;
  /** Absent in a thin archive. */
  content?: ByteRange;
  /** In a thin archive, `name` can be an ordinary archive, and this the offset of the member meant. */
  nestedAt?: number;
}

export const MAGIC_SIZE = 8;
export const HEADER_SIZE = 60;
/** The symbol indexes, and GNU ar's list of libraries. */
const INDEX_NAMES = /^(\/|\/SYM64\/|\/<\w+>\/|__\.SYMDEF.*|__\.LIBDEP)$/;

const LONGEST_NAME = 4096;

/** Windows tools end a name with NUL instead of "/\n". */
function longNameAt(table: Buffer, start: number): string {
  let end = start;
  while (table[end] && table[end] !== 0x0a && end < start + LONGEST_NAME) end++;
  return fromBytes(table, start, table[end] === 0x0a && table[end - 1] === 0x2f ? end - 1 : end);
}

/** `/18`, an offset in the table of names. A thin archive has `/18:68` for a member of another archive. */
const GNU_LONG_NAME = /^\/(\d+)(?::(\d+))?/;

/** Every member but the symbol index and the name table, in order, with the offset of its header. */
export function* archiveMembers(range: ByteRange): Generator<Member & { offset: number }> {
  const isThin = range.read(0, MAGIC_SIZE).toString('latin1') === '!<thin>\n';
  let longNames = NO_BYTES;
  for (let offset = MAGIC_SIZE, next; offset < range.size; offset = next) {
    const header = range.read(offset, HEADER_SIZE);
    const sizeText = /^ *(\d+) *`\n$/.exec(header.toString('latin1', 48))?.[1];
    if (sizeText === undefined) throw range.corrupt(`the member header at offset ${offset} is malformed`);
    const field = fromBytes(header, 0, 16).trimEnd();
    const isStored = !isThin || field === '//' || INDEX_NAMES.test(field);
    let content = range.slice(offset + HEADER_SIZE, isStored ? Number(sizeText) : 0);
    next = offset + HEADER_SIZE + content.size + (content.size % 2);
    if (field === '//') {
      longNames = content.read();
      continue;
    }

    let name = field.replace(/\/$/, '');
    const gnu = GNU_LONG_NAME.exec(field);
    const bsd = /^#1\/(\d+)$/.exec(field);
    if (gnu) {
      const start = Number(gnu[1]);
      if (start >= longNames.length) throw range.corrupt('a member name lies outside the name table');
      name = longNameAt(longNames, start);
    } else if (bsd) {
      const length = Number(bsd[1]);
      name = fromBytes(content.read(0, length)).split('\0', 1)[0] ?? '';
      content = content.slice(length, content.size - length);
    }
    if (INDEX_NAMES.test(field) || INDEX_NAMES.test(name)) continue;
    if (isThin) yield { offset, name, nestedAt: gnu?.[2] === undefined ? undefined : Number(gnu[2]) };
    else yield { offset, name, content: content.slice(0, content.size, `${range.name}(${name})`) };
  }
}
