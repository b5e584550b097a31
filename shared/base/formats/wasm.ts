// A WebAssembly file is eight bytes and then sections: a type byte, a LEB128 size, content. Type 0 is a custom section,
// whose content starts with its name. Custom sections may stand anywhere, and wasm-ld joins those that share a name.
// Specification: WebAssembly Core Specification, "Binary Format", "Modules".
import type { ByteRange } from './byte-range.js';
import { encodeLeb, readLeb } from './integers.js';
import type { Dependencies, NativeSymbol, NewSection, ObjectKind, ObjectWithSymbols } from './object-file.js';

const [CUSTOM, IMPORTS] = [0, 2];

class Cursor {
  at = 0;

  constructor(private readonly range: ByteRange) {}

  get atEnd(): boolean {
    return this.at >= this.range.size;
  }

  number(): number {
    const number = readLeb(this.range.peek(this.at, 10), 0);
    if (!number) throw this.range.corrupt('a number does not end');
    this.at += number.next;
    return number.value;
  }

  sized(): ByteRange {
    const size = this.number();
    this.at += size;
    return this.range.slice(this.at - size, size);
  }

  name(): string {
    return this.sized().read().toString();
  }

  limits(): void {
    const hasMaximum = this.number() & 1;
    this.number();
    if (hasMaximum) this.number();
  }
}

export class WasmFile implements ObjectWithSymbols {
  readonly format = 'wasm';
  readonly architecture = 'wasm';
  private readonly sections: { type: number; name?: string; content: ByteRange }[] = [];

  constructor(range: ByteRange) {
    const file = new Cursor(range.slice(8, range.size - 8));
    while (!file.atEnd) {
      const type = file.number();
      const content = file.sized();
      const body = new Cursor(content);
      const name = type === CUSTOM ? body.name() : undefined;
      this.sections.push({ type, name, content: content.slice(body.at, content.size - body.at) });
    }
  }

  get kind(): ObjectKind {
    if (this.sectionsNamed('linking').length > 0) return 'object';
    return this.sectionsNamed('dylink.0').length > 0 ? 'shared library' : 'executable';
  }

  sectionsNamed(name: string): ByteRange[] {
    return this.sections.filter((section) => section.name === name).map(({ content }) => content);
  }

  /** A linked module has no symbol table: its imports are all that `symbols` knows. */
  isStripped(): boolean {
    return true;
  }

  *symbols(): Generator<NativeSymbol> {
    const [FUNCTION, TABLE, MEMORY] = [0, 1, 2];
    const section = this.sections.find(({ type }) => type === IMPORTS);
    if (!section) return;
    const imports = new Cursor(section.content);
    for (let left = imports.number(); left > 0; left--) {
      imports.name();
      yield { name: imports.name(), defined: false, codeBytes: 0 };
      const kind = imports.number();
      if (kind !== MEMORY) imports.number();
      if (kind === TABLE || kind === MEMORY) imports.limits();
      else if (kind !== FUNCTION) imports.number();
    }
  }

  dependencies(): Dependencies {
    return { needed: [], earlyPaths: [], latePaths: [] };
  }
}

/** Bytes to append to a file. */
export function encodeWasmSections(sections: readonly NewSection[]): Buffer {
  const sized = (bytes: Buffer): Buffer => Buffer.concat([encodeLeb(bytes.length), bytes]);
  return Buffer.concat(
    sections.flatMap(({ name, content }) => [
      Buffer.of(CUSTOM),
      sized(Buffer.concat([sized(Buffer.from(name)), content])),
    ]),
  );
}
