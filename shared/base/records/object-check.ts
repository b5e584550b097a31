// A tag survives objcopy and `ld -r`, so it does not prove that an object is still what its bitcode says.
// This compares their names.
import { assemblyFacts } from '../formats/assembly-facts.js';
import type { BitcodeModule } from '../formats/bitcode.js';
import type { ElfFile } from '../formats/elf.js';
import { type ElfSymbol, elfSymbols } from '../formats/elf-symbols.js';
import { listSome } from '../system/wording.js';
import type { ObjectFinding, UnitRecord } from './record.js';

export type ObjectName = Pick<ElfSymbol, 'name' | 'binding' | 'defined' | 'type' | 'size'>;

/** Names that code generation defines by itself, such as `DW.ref.__gxx_personality_v0` and `f.cold`. */
const GENERATED =
  /^(DW\.ref\.|__(llvm|x86|kcfi|cfi|pfx|emutls|hwasan|asan|safestack)[_.]|OUTLINED_FUNCTION_)|[.$](cold|local|__part|eh)/;

/** Routines that code generation calls by itself, or replaces with instructions. */
const RUNTIME_ROUTINE = new RegExp(
  '^(__(?!wrap_|real_).*|_(Unwind_.*|GLOBAL_OFFSET_TABLE_|TLS_MODULE_BASE_|gp_disp)|\\.TOC\\.|_?mcount|abort|bcmp|bzero|' +
    'mem(cpy|pcpy|move|set|cmp|chr)|st[rp]n?(len|cpy|cmp)|fe[gs]et(env|mode)|' +
    '(a?(sin|cos|tan)h?|atan2|sincos|sqrt|cbrt|pow|exp(2|10)?|log(2|10)?|ldexp|frexp|modf|fmod|fma|fabs|fmin|fmax|' +
    'copysign|floor|ceil|trunc|l*round(even)?|l*rint|nearbyint)(f|l|f128)?)$',
);

/** LLVM's assembler keeps the names of sections and of symbols in one table. GNU's tools and every linker use two. */
export function isWrittenByLlvm(elf: ElfFile): boolean {
  return elf.sectionOfType('symtab')?.link === elf.namesIndex;
}

/** Whether the unit's object was generated from this very bitcode. */
export function isCodeOfItsBitcode(record: UnitRecord | undefined): boolean {
  return (
    record !== undefined && record.driver !== 'rust' && !record.compiler && !record.bitcodeFlags && !record.problem
  );
}

export function objectNames(elf: ElfFile): ObjectName[] {
  const names: ObjectName[] = [];
  for (const { fullName: name, binding, defined, type, size } of elfSymbols(elf, elf.sectionOfType('symtab'))) {
    const isStatic = (type === 'function' || type === 'object') && !name.startsWith('.L');
    if (name !== '' && (binding !== 'local' || isStatic)) names.push({ name, binding, defined, type, size });
  }
  return names;
}

/** `modules` are those of all the object's tags, read thoroughly. `isJoined` says that a linker may have made it. */
export function checkObject(
  file: string,
  names: readonly ObjectName[],
  modules: readonly BitcodeModule[],
  isJoined: boolean,
): ObjectFinding[] {
  const symbols = modules.flatMap((module) => module.symbols);
  const inObject = new Map<string, ObjectName>();
  const edits = new Map<string, string>();
  for (const entry of names) {
    const earlier = inObject.get(entry.name);
    if (earlier && earlier.binding !== 'local' && entry.binding !== 'local')
      edits.set(entry.name, 'has taken the uses of another name');
    if (entry.binding !== 'local' || !earlier) inObject.set(entry.name, entry);
  }

  const unused: string[] = [];
  for (const { name, state } of symbols) {
    if (state === 'local' || name.startsWith('llvm.')) continue;
    const found = inObject.get(name) ?? inObject.get(`__emutls_v.${name}`);
    if (state === 'undefined' && !found && !RUNTIME_ROUTINE.test(name)) unused.push(name);
    if (state !== 'strong' && state !== 'weak') continue;
    if (!found?.defined) edits.set(name, 'is renamed or removed');
    else if (found.binding === 'local') edits.set(name, 'is made local');
    else if (found.binding === 'weak' && state === 'strong') edits.set(name, 'is made weak');
  }
  if (edits.size === 0 && unused.length === 0 && !isJoined) return [];

  const inBitcode = new Set(symbols.map(({ name }) => name));
  const foreign = names.filter(({ name }) => !inBitcode.has(name) && !name.includes('@') && !GENERATED.test(name));
  const isSuspect = ({ name, defined }: ObjectName): boolean =>
    defined ? isJoined : unused.length > 0 && !RUNTIME_ROUTINE.test(name);
  if (edits.size === 0 && !foreign.some(isSuspect)) return [];

  const assembly = modules.flatMap((module) => assemblyFacts(module) ?? []);
  // Macros and included files can make names that stand nowhere in the text.
  if (assembly.some(({ heads }) => ['.macro', '.include', '.irp', '.irpc'].some((head) => heads.has(head)))) return [];
  const isInAssembly = (name: string): boolean => assembly.some(({ mentions }) => mentions.has(name));
  const strangers = foreign.filter((entry) => isSuspect(entry) && !isInAssembly(entry.name));
  const native = strangers.filter(({ defined }) => defined).map(({ name }) => name);
  const edited = [...edits].flatMap(([name, change]) => (isInAssembly(name) ? [] : `${name} ${change}`));
  const newlyUsed = strangers.filter(({ defined }) => !defined).map(({ name }) => name);
  if (newlyUsed.length > 0 && native.length === 0)
    edited.push(`${listSome(newlyUsed)} is used in place of ${listSome(unused)}`);

  if (edited.length > 0) return [{ kind: 'edited', file, detail: listSome(edited) }];
  return native.length > 0 ? [{ kind: 'joined', file, detail: listSome(native) }] : [];
}
