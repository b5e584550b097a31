// Arguments and paths are bytes, not text. A byte that is not UTF-8 is held as the lone surrogate U+DC00 + byte,
// which no valid text contains, so strings and JSON carry it unchanged.

const RAW_BYTE = /([\udc80-\udcff])/u;

export function hasRawBytes(text: string): boolean {
  return RAW_BYTE.test(text);
}

export function toBytes(text: string | Buffer): Buffer {
  if (typeof text !== 'string') return text;
  if (!hasRawBytes(text)) return Buffer.from(text);
  const parts = text.split(RAW_BYTE);
  return Buffer.concat(parts.map((part, at) => (at % 2 ? Buffer.of(part.charCodeAt(0) & 0xff) : Buffer.from(part))));
}

export function fromBytes(whole: Buffer, start = 0, end = whole.length): string {
  const decoded = whole.toString('utf8', start, end);
  if (!decoded.includes('\ufffd')) return decoded;
  const bytes = whole.subarray(start, end);
  let text = '';
  for (let at = 0; at < bytes.length;) {
    const lead = bytes.readUInt8(at);
    const sequence = bytes.subarray(at, at + (lead < 0xc0 ? 1 : lead < 0xe0 ? 2 : lead < 0xf0 ? 3 : 4));
    const character = sequence.toString();
    const valid = Buffer.from(character).equals(sequence);
    text += valid ? character : String.fromCharCode(0xdc00 + lead);
    at += valid ? sequence.length : 1;
  }
  return text;
}

/** A path in the form that `fs` passes on exactly. */
export function native(path: string): string | Buffer {
  return hasRawBytes(path) ? toBytes(path) : path;
}

/** Decodes a file that a person saved: UTF-8 or UTF-16, with or without a byte-order mark. */
export function fromSavedText(bytes: Buffer): string {
  const [first, second] = bytes;
  const even = bytes.subarray(0, bytes.length & ~1);
  let text: string;
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) text = even.toString('utf16le');
  else if ((first === 0xfe && second === 0xff) || first === 0) text = Buffer.from(even).swap16().toString('utf16le');
  else text = fromBytes(bytes);
  return text.startsWith('\ufeff') ? text.slice(1) : text;
}

/** The bytes as ASCII, with those that match `unsafe` as `prefix` and three octal digits. */
export function withOctalEscapes(content: string | Buffer, unsafe: RegExp, prefix = '\\'): string {
  return toBytes(content)
    .toString('latin1')
    .replace(unsafe, (byte) => prefix + byte.charCodeAt(0).toString(8).padStart(3, '0'));
}
