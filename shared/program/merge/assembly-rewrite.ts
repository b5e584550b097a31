// Edits of the text of one file's assembly. Pure.
import { definitionsIn, isFileDirective, symbolsIn, versionIn } from '../../base/formats/assembly-facts.js';
import {
  type Replacement,
  type Token,
  dialectOf,
  readStatements,
  withReplacements,
} from '../../base/formats/assembly-text.js';
import { withOctalEscapes } from '../../base/system/raw-text.js';

/** Each map gives the new spelling of an old one. */
export interface Rewrite {
  symbols: ReadonlyMap<string, string>;
  /** Changed only where they are defined or described, and not where they are used. */
  definitions: ReadonlyMap<string, string>;
  macros: ReadonlyMap<string, string>;
  files: Map<string, string>;
  /** The `.symver` directives of these symbols go. */
  droppedPins: ReadonlySet<string>;
}

const DESCRIBING = new Set(['.globl', '.global', '.weak', '.hidden', '.protected', '.type', '.size']);
const ABOUT_A_MACRO = new Set(['.macro', '.purgem']);

export function rewriteAssembly(text: string, triple: string, rewrite: Rewrite, isInline = false): string {
  const replacements: Replacement[] = [];
  const respell = (tokens: readonly Token[], spellings: ReadonlyMap<string, string>): void => {
    for (const { text: old, start, end } of tokens) {
      const spelling = spellings.get(old);
      if (spelling !== undefined) replacements.push({ start, end, text: spelling });
    }
  };
  for (const statement of readStatements(text, dialectOf(triple))) {
    const { head, operands, start, end } = statement;
    const [directive = '', first] = [head?.text, operands[0]];
    if (rewrite.droppedPins.has(versionIn(statement, text)?.target ?? '')) replacements.push({ start, end, text: '' });
    respell(DESCRIBING.has(directive) ? symbolsIn(statement) : definitionsIn(statement, text), rewrite.definitions);
    respell(symbolsIn(statement), rewrite.symbols);
    respell([...(head ? [head] : []), ...(first && ABOUT_A_MACRO.has(directive) ? [first] : [])], rewrite.macros);
    const file = first && isFileDirective(statement) ? rewrite.files.get(first.text) : undefined;
    // Inline assembly gives $, { and | meanings of their own.
    const unsafe = isInline ? /[^\w ./+=,-]/g : /[^ -~]|["\\]/g;
    if (first && file !== undefined) replacements.push({ ...first, text: `"${withOctalEscapes(file, unsafe)}"` });
  }
  return withReplacements(text, replacements);
}

const SECTION_SWITCH = /^\.(section|text|data|bss|rodata|struct|previous|subsection|tdata|tbss|const|cstring)$/;

/** Adds what brings the assembler back to where a file starts: in `.text`, with the target's own syntax and mode. */
export function withModesRestored(text: string, triple: string): string {
  const statements = readStatements(text, dialectOf(triple));
  const has = (pattern: RegExp): boolean =>
    statements.some(({ head }) => head !== undefined && pattern.test(head.text));
  // For each level of .pushsection, whether its section is not the first one.
  const hasLeft = [false];
  for (const { head } of statements) {
    if (head?.text === '.pushsection') hasLeft.push(true);
    else if (head?.text === '.popsection' && hasLeft.length > 1) hasLeft.pop();
    else if (head && SECTION_SWITCH.test(head.text)) hasLeft[hasLeft.length - 1] = head.text !== '.text';
  }
  const after = [...hasLeft.slice(1).map(() => '.popsection'), ...(hasLeft[0] ? ['.text'] : [])];
  const before: string[] = [];
  if (has(/^\.intel_syntax$/)) after.push('.att_syntax');
  if (has(/^\.altmacro$/)) after.push('.noaltmacro');
  if (has(/^\.code(16|16gcc|32|64)$/)) after.push(triple.startsWith('x86_64') ? '.code64' : '.code32');
  const stack =
    triple.startsWith('riscv') && has(/^\.option$/)
      ? '.option'
      : triple.startsWith('mips') && has(/^\.set$/)
        ? '.set'
        : undefined;
  if (stack) {
    before.push(`${stack} push`);
    after.push(`${stack} pop`);
  }
  const lines = (some: string[]): string => some.map((line) => `${line}\n`).join('');
  return lines(before) + text + lines(after);
}
