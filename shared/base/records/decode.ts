// Reads records out of a section. They come from a file, so nothing about them is trusted.
import { type ByteRange, NO_BYTES } from '../formats/byte-range.js';
import { TllvmError } from '../system/errors.js';
import { LIMITS } from '../system/limits.js';
import { fromBytes } from '../system/raw-text.js';
import { RECORD_PREFIX, RECORD_VERSION, type TllvmRecord } from './record.js';

interface FoundRecord {
  record: TllvmRecord;
  /** The deflated bitcode of a unit that embeds it. */
  embedded?: ByteRange;
}

type Check = (value: unknown) => boolean;

const text: Check = (value) => typeof value === 'string' && !value.includes('\0');
const whole: Check = (value) => Number.isSafeInteger(value) && (value as number) >= 0;
const matching =
  (pattern: RegExp): Check =>
  (value) =>
    typeof value === 'string' && pattern.test(value);
const optional =
  (check: Check): Check =>
  (value) =>
    value === undefined || check(value);
const listOf =
  (check: Check): Check =>
  (value) =>
    Array.isArray(value) && value.every(check);
const shaped = (fields: Record<string, Check>): Check => {
  const checks = Object.entries(fields);
  return (value) => value instanceof Object && checks.every(([key, check]) => check(Reflect.get(value, key)));
};

const digest = optional(matching(/^[0-9a-f]{64}$/));
const common = {
  directory: text,
  driver: matching(/^(c|c\+\+|fortran|rust)$/),
  command: listOf(text),
  configured: optional(listOf(text)),
  environment: optional((value) => value instanceof Object && Object.values(value).every(text)),
};
const SHAPES = new Map<unknown, Check>([
  [
    'unit',
    shaped({
      ...common,
      source: text,
      digest,
      bitcode: optional(text),
      variant: optional(matching(/^[0-9a-f]{12}$/)),
      problem: optional(text),
      output: optional(text),
      bitcodeFlags: optional(listOf(text)),
      compiler: optional(matching(/^gcc$/)),
      codeFlags: optional(listOf(text)),
      sourceFlags: optional(listOf(text)),
      differences: optional(listOf(text)),
      crate: optional(text),
      embedded: optional(whole),
    }),
  ],
  [
    'link',
    shaped({
      ...common,
      output: text,
      inputs: listOf(
        shaped({
          at: whole,
          content: matching(/^(captured|mixed|native|archive|other)$/),
          digest,
          source: optional(text),
          units: optional(listOf(text)),
        }),
      ),
      archives: optional(listOf(text)),
      responseFiles: optional(listOf(shaped({ word: text, words: listOf(text) }))),
      files: optional(listOf(shaped({ path: text, digest: text }))),
      findings: optional(listOf(shaped({ kind: text, file: text, detail: text }))),
    }),
  ],
]);

const RECORD_START = new RegExp(`^${RECORD_PREFIX}(\\d+) `);
const WINDOW_BYTES = 1 << 14;

/** Lines without the NULs that linkers pad with. `skip` jumps over bytes that follow a line. */
class LineReader {
  offset = 0;
  private window = NO_BYTES;

  constructor(private readonly section: ByteRange) {}

  next(): string | undefined {
    for (let size = WINDOW_BYTES; ; size *= 4) {
      const end = this.window.indexOf(0x0a);
      const isLast = this.offset + this.window.length === this.section.size;
      if (end >= 0 || isLast) {
        if (this.window.length === 0) return undefined;
        const length = end < 0 ? this.window.length : end;
        const line = fromBytes(this.window, this.window.lastIndexOf(0, length) + 1, length);
        this.skip(Math.min(length + 1, this.window.length));
        return line;
      }
      if (this.window.length >= LIMITS.recordBytes) {
        throw this.section.corrupt(`a record is longer than the limit of ${LIMITS.recordBytes} bytes`);
      }
      this.window = this.section.peek(this.offset, size);
    }
  }

  skip(size: number): void {
    this.offset += size;
    this.window = size < this.window.length ? this.window.subarray(size) : NO_BYTES;
  }
}

/** The paths in gllvm's section. */
export function decodePaths(section: ByteRange): string[] {
  const paths: string[] = [];
  const lines = new LineReader(section);
  for (let line; (line = lines.next()) !== undefined;) if (line !== '') paths.push(line);
  return paths;
}

function parseJson(json: string): { kind?: unknown } | null {
  try {
    return JSON.parse(json) as { kind?: unknown } | null;
  } catch {
    return null;
  }
}

/** `isShared` says that the section holds other text too, as `.comment` does. */
export function* decodeRecords(section: ByteRange, isShared = false): Generator<FoundRecord> {
  const lines = new LineReader(section);
  for (let line; (line = lines.next()) !== undefined;) {
    const [prefix, version] = RECORD_START.exec(line) ?? [];
    if (prefix === undefined && (isShared || line === '')) continue;
    if (Number(version) > RECORD_VERSION) {
      throw new TllvmError(`${section.name} has records of version ${version}, from a newer tllvm.`, 'Upgrade tllvm.');
    }
    const parsed = prefix === undefined ? null : parseJson(line.slice(prefix.length));
    const isValid = SHAPES.get(parsed?.kind);
    if (!isValid?.(parsed)) throw section.corrupt('one of its tllvm records is malformed');

    const record = parsed as TllvmRecord;
    const size = record.kind === 'unit' ? record.embedded : undefined;
    yield { record, embedded: size === undefined ? undefined : section.slice(lines.offset, size) };
    lines.skip(size ?? 0);
  }
}
