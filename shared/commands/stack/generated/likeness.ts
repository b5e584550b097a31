// Decides whether generated code stands for the code that was shipped. Where that is not shown, there is no bound.
//
// An ELF object is at hand with its symbols, so each function is compared byte for byte. For any other file the unit's
// record has to show that its code was made from this very bitcode, with the flags that were used again here.
import type { Collection } from '../../../program/collect/collect.js';
import { walkLeaves } from '../../../program/collect/leaves.js';
import { isLtoModule } from '../../../program/collect/origin.js';
import { isLinked } from '../../../program/collect/scan.js';
import type { Module } from '../../../program/collect/unit.js';
import { ElfImage } from '../../../program/image/image.js';
import { mergePlanOf } from '../../../program/merge/decide.js';
import { ElfFile } from '../../../base/formats/elf.js';
import { isCodeOfItsBitcode } from '../../../base/records/object-check.js';
import { hasFinalRustBitcode } from '../rust.js';

/** After these, a call may lead elsewhere than the bitcode says. */
const REDIRECTS_CALLS = ['edited-object', 'duplicate', 'link'];

/** Each function of an ELF object: its name, and a text that holds its name and its bytes. */
function functionsIn(file: ElfImage): [name: string, code: string][] {
  const { sections, architecture } = file.elf;
  return file.symbols().flatMap(({ name, type, section, value, size }) => {
    const home = type === 'function' && section !== undefined && sections[section];
    // The lowest bit of an ARM address only says that the code is Thumb.
    const start = Number(architecture === 'arm' ? value & ~1n : value);
    return home ? [[name, `${name} ${file.bytes(home)?.toString('latin1', start, start + size)}`] as const] : [];
  });
}

function whyNotByRecord(module: Module): string | undefined {
  const { record } = module;
  if (!record) return 'was compiled with flags that nothing recorded';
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
  if (!isLinked(scan))
    walkLeaves(scan.file, scan.architecture, ({ format, member, range }) => {
      formats.set(member, format);
      // Members of an archive can share a name.
      const known = shipped.get(member) ?? new Set();
      for (const [, code] of format === 'elf' ? functionsIn(new ElfImage(new ElfFile(range))) : [])
        shipped.set(member, known.add(code));
    });

  return (module, object) => {
    const format = formats.get(module.member);
    // A file of bitcode has no other code to be like.
    const byRecord = format === 'bitcode' && !module.record ? undefined : whyNotByRecord(module);
    if (format !== 'elf') return () => byRecord;
    const same = functionsIn(ElfImage.open(object)).filter(([, code]) => shipped.get(module.member)?.has(code));
    const names = new Set(same.map(([name]) => name));
    return (name) => (names.has(name) ? undefined : (byRecord ?? 'is not what its bitcode compiles to'));
  };
}
