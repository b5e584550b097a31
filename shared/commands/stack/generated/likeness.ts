// Decides whether generated code stands for the code that was shipped. Where that is not shown, there is no bound.
//
// An ELF object is at hand with its symbols, so each function is compared byte for byte, and by the functions that
// it names. For any other file the unit's record has to show that its code was made from this very bitcode, with
// the flags that were used again here.
import type { Collection } from '../../../program/collect/collect.js';
import { walkLeaves } from '../../../program/collect/leaves.js';
import { isLtoModule } from '../../../program/collect/origin.js';
import { isLinked } from '../../../program/collect/scan.js';
import type { Module } from '../../../program/collect/unit.js';
import { ElfImage } from '../../../program/image/image.js';
import { mergePlanOf } from '../../../program/merge/decide.js';
import { ElfFile } from '../../../base/formats/elf.js';
import type { ElfSymbol } from '../../../base/formats/elf-symbols.js';
import { digestOf } from '../../../base/system/digest.js';
import { isCodeOfItsBitcode } from '../../../base/records/object-check.js';
import { hasFinalRustBitcode } from '../rust.js';

/** After these, a call may lead elsewhere than the bitcode says. */
const REDIRECTS_CALLS = ['edited-object', 'duplicate', 'link'];

interface ObjectFunction {
  name: string;
  binding: ElfSymbol['binding'];
  /** Equal for functions that do the same: the name, the bytes, and the code that it and its object's data refer to. */
  fingerprint: string;
}

function functionsIn(file: ElfImage): ObjectFunction[] {
  const { sections, architecture } = file.elf;
  const symbols = file.symbols();
  const mayBeCode = ({ type, section }: ElfSymbol): boolean =>
    section === undefined || (type !== 'none' && sections[section]?.flags.execinstr === true);
  const references = sections.map((section) =>
    (section.flags.alloc ? file.relocationsOf(section) : []).flatMap(({ offset, symbol, addend }) => {
      const goal = symbols[symbol];
      return goal && mayBeCode(goal)
        ? { at: Number(offset), text: `${goal.name || sections[goal.section ?? 0]?.name}+${addend}` }
        : [];
    }),
  );
  // A table of pointers decides where the object's calls through them lead.
  const inData = references.filter((_, at) => /^\.(s|t|ro)?data/.test(sections[at]?.name ?? '')).flat();
  const tables = digestOf(inData.map(({ text }) => text).join());
  return symbols.flatMap(({ name, type, binding, section, value, size }) => {
    const home = type === 'function' && section !== undefined && sections[section];
    if (!home) return [];
    // The lowest bit of an ARM address only says that the code is Thumb.
    const start = Number(architecture === 'arm' ? value & ~1n : value);
    const own = references[section]?.filter(({ at }) => start <= at && at < start + size).map(({ text }) => text);
    return {
      name,
      binding,
      fingerprint: [name, tables, own, file.bytes(home)?.toString('latin1', start, start + size)].join(' '),
    };
  });
}

function whyNotByRecord(module: Module): string | undefined {
  const { record } = module;
  if (!record) return 'was compiled with flags that no .tllvm section records';
  if (record.compiler) return "is GCC's, not the bitcode's (tllvm exec --clang avoids that)";
  if (isLtoModule(module) || record.command.length === 0) return 'was made at link time (-flto)';
  return isCodeOfItsBitcode(record) || hasFinalRustBitcode(module) ? undefined : 'was not made from its bitcode';
}

/** Is given a module and its generated object, and gives the reason, if any, for each function's name. */
type Judge = (module: Module, object: string) => (name: string) => string | undefined;

export function judgeOfLikeness(collection: Collection): Judge {
  const { scan } = collection;
  const redirection = mergePlanOf(collection).differences.find(({ kind }) => REDIRECTS_CALLS.includes(kind));
  if (redirection) return () => () => `may not be its bitcode's (${redirection.message})`;

  const formats = new Map<string | undefined, string>();
  const shipped = new Map<string | undefined, Set<string>>();
  const strong = new Set<string>();
  if (!isLinked(scan))
    walkLeaves(scan.file, scan.architecture, ({ format, member, range }) => {
      formats.set(member, format);
      // Members of an archive can share a name.
      const known = shipped.get(member) ?? new Set();
      const functions = format === 'elf' ? functionsIn(new ElfImage(new ElfFile(range))) : [];
      for (const { name, binding, fingerprint } of functions) {
        shipped.set(member, known.add(fingerprint));
        if (binding === 'global') strong.add(name);
      }
    });

  return (module, object) => {
    const format = formats.get(module.member);
    // A file of bitcode has no other code to be like.
    const byRecord = format === 'bitcode' && !module.record ? undefined : whyNotByRecord(module);
    if (format !== 'elf') return () => byRecord;
    const own = new Map(functionsIn(ElfImage.open(object)).map((one) => [one.name, one]));
    return (name) => {
      const { binding, fingerprint = '' } = own.get(name) ?? {};
      // If the strong one had bitcode, this one would have lost to it already.
      if (binding === 'weak' && strong.has(name)) return 'may be that of a strong definition without bitcode';
      return shipped.get(module.member)?.has(fingerprint)
        ? undefined
        : (byRecord ?? 'is not what its bitcode compiles to');
    };
  };
}
