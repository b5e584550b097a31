// What the assembly of one module defines, names and reads.
import { type Statement, type Token, dialectOf, readStatements } from './assembly-text.js';
import type { BitcodeModule } from './bitcode.js';

/** `.symver target, name@VERSION`, or with `@@` for the default version. */
interface SymbolVersion {
  target: string;
  name: string;
  version: string;
  isDefault: boolean;
}

export interface AssemblyFacts {
  definitions: Map<string, 'local' | 'strong' | 'weak'>;
  /** Every word that may be a symbol. */
  mentions: Set<string>;
  /** Instructions, directives and uses of macros. */
  heads: Set<string>;
  /** The macros that are still defined at the end. */
  macros: Set<string>;
  versions: SymbolVersion[];
  /** The operands of `.incbin` and `.include`. */
  files: { directive: string; name: string }[];
}

const ASSIGNING = new Set(['=', '.set', '.equ', '.equiv', '.eqv', '.thumb_set']);
const RESERVING = new Set(['.comm', '.lcomm']);
const BINDINGS: Record<string, 'strong' | 'weak' | undefined> = {
  '.globl': 'strong',
  '.global': 'strong',
  '.weak': 'weak',
};
/** The operands of these directives name sections, processors or parameters, and not symbols. */
const WITHOUT_SYMBOLS =
  /^\.(section|pushsection|macro|purgem|arch|arch_extension|cpu|fpu|option|syntax|(att|intel)_syntax)$/;

export const isFileDirective = ({ head }: Statement): boolean => head?.text === '.incbin' || head?.text === '.include';

/** The tokens of a statement that stand for symbols. */
export function symbolsIn({ labels, head, operands }: Statement): Token[] {
  if (head && WITHOUT_SYMBOLS.test(head.text)) return labels.filter(({ kind }) => kind === 'name');
  // The second operand of .symver is a new name.
  const named = head?.text === '.symver' ? operands.slice(0, 1) : operands;
  return [...labels, ...named].filter(({ kind }) => kind === 'name');
}

/** The tokens that define a symbol. MIPS has `.set noreorder`, without a value. */
export function definitionsIn(statement: Statement, text: string): Token[] {
  const { labels, head, operands, start, end } = statement;
  const directive = head?.text ?? '';
  const defines =
    directive === '=' ||
    ((ASSIGNING.has(directive) || RESERVING.has(directive)) && text.slice(start, end).includes(','));
  return [...labels, ...(defines ? operands.slice(0, 1) : [])].filter(({ kind }) => kind === 'name');
}

export function versionIn(
  { head, operands: [target, name, version] }: Statement,
  text: string,
): SymbolVersion | undefined {
  if (head?.text !== '.symver' || !target || !name) return undefined;
  // Where @ starts a comment, it does not do so here.
  const [, marks, written = version?.text] = /^(@+)([\w.]+)/.exec(text.slice(name.end, name.end + 200)) ?? [];
  return marks && written
    ? { target: target.text, name: name.text, version: written, isDefault: marks !== '@' }
    : undefined;
}

/** Undefined for a module without assembly. Needs a thorough read to know of inline assembly. */
export function assemblyFacts({ assembly, inlineAssembly, triple }: BitcodeModule): AssemblyFacts | undefined {
  if (assembly === '' && inlineAssembly.length === 0) return undefined;
  const facts: AssemblyFacts = {
    ...{ definitions: new Map(), mentions: new Set(), heads: new Set(), macros: new Set() },
    ...{ versions: [], files: [] },
  };
  const bindings = new Map<string, 'strong' | 'weak'>();
  const dialect = dialectOf(triple);
  for (const text of [assembly, ...inlineAssembly]) {
    for (const statement of readStatements(text, dialect)) {
      const { head, labels, operands } = statement;
      const [directive = '', first] = [head?.text, operands[0]?.text];
      for (const token of symbolsIn(statement)) facts.mentions.add(token.text);
      // Inline assembly assigns its variables anew wherever it is used.
      const defined = text === assembly || RESERVING.has(directive) ? definitionsIn(statement, text) : labels;
      for (const { text: name, kind } of defined)
        if (kind === 'name' && name !== '.') facts.definitions.set(name, 'local');

      facts.heads.add(directive);
      const binding = BINDINGS[directive];
      for (const { text: name } of binding ? operands : [])
        if (binding && bindings.get(name) !== 'weak') bindings.set(name, binding);
      if (first === undefined) continue;
      if (directive === '.comm') bindings.set(first, 'weak');
      else if (directive === '.macro') facts.macros.add(first);
      else if (directive === '.purgem') facts.macros.delete(first);
      else if (isFileDirective(statement)) facts.files.push({ directive, name: first });
      const version = versionIn(statement, text);
      if (version) facts.versions.push(version);
    }
  }
  for (const [name, binding] of bindings) if (facts.definitions.has(name)) facts.definitions.set(name, binding);
  return facts;
}
