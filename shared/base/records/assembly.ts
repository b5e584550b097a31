// Tags as module-level assembly: the one form that passes through LTO, and that makes an object tagged from birth.
import type { ObjectFormat } from '../formats/identify.js';
import { EXCLUDED_TYPE, type NewSection } from '../formats/object-file.js';
import { withOctalEscapes } from '../system/raw-text.js';
import { COMMENT_SECTION, type SectionKind } from './tag.js';

function directives({ name, excluded }: SectionKind, format: ObjectFormat): [open: string, close: string] {
  if (format === 'wasm') return [`.section .custom_section.${name},"",@`, '.text'];
  if (format === 'mach-o') return [`.pushsection ${name},regular,no_dead_strip`, '.popsection'];
  // The compiler's own `.comment` holds mergeable strings, which a linker may reorder.
  const apart = name === COMMENT_SECTION ? ',%progbits,unique,1' : '';
  return [`.pushsection ${name},${excluded ? `"e",%0x${EXCLUDED_TYPE.toString(16)}` : '""'}${apart}`, '.popsection'];
}

/** Anything that an assembler might act on. */
export const UNSAFE_IN_ASSEMBLY = /[^\w ./:,=+[\]-]/g;

/** What goes before and after a section's escaped content. */
export function assemblyAround(section: SectionKind, format: ObjectFormat): [before: string, after: string] {
  const [open, close] = directives(section, format);
  return [`${open}\n.ascii "`, `"\n${close}\n`];
}

export function sectionsAsAssembly(sections: readonly NewSection[], format: ObjectFormat): string {
  return sections
    .map((section) => assemblyAround(section, format).join(withOctalEscapes(section.content, UNSAFE_IN_ASSEMBLY)))
    .join('');
}

/** A line such as `.pushsection .tllvm,""`, and then one with `.ascii "CONTENT"`. */
const SECTION_BLOCK = /^\.(?:push)?section (?:\.custom_section\.)?(\.\w+|__WLLVM,\w+),.*\n\.ascii "([^"\n]*)"$/gm;

/** Reads back what `sectionsAsAssembly` wrote, from among a module's other assembly. */
export function sectionsInAssembly(assembly: string): NewSection[] {
  const unescape = (_: string, octal: string): string => String.fromCharCode(parseInt(octal, 8));
  return [...assembly.matchAll(SECTION_BLOCK)].map(([, name = '', escaped = '']) => ({
    name,
    content: Buffer.from(escaped.replace(/\\([0-7]{3})/g, unescape), 'latin1'),
  }));
}
