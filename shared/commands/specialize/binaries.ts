// Turns a module into a program, and measures it. All three versions of a program go through this alike.
import path from 'node:path';
import { binaryNames } from '../../program/collect/binary-names.js';
import type { Collection } from '../../program/collect/collect.js';
import { mergedOrigin } from '../../program/replay/object/code-flags.js';
import { generateCode } from '../../program/replay/object/code-generator.js';
import { formatOf, formatOfTriple } from '../../base/formats/identify.js';
import { ElfImage } from '../../program/image/image.js';
import { refusing } from '../../program/replay/link/merge-hazards.js';
import { prepareMergedLink } from '../../program/replay/link/merged-link.js';
import { type RecordedLink, openRecordedLink } from '../../program/replay/link/recorded-link.js';
import { removeTags } from '../../program/replay/link/run-link.js';
import { copyFile, isFile, statOf } from '../../base/system/files.js';
import { UNCAPTURED, findDriver } from '../../base/toolchain/driver.js';
import { runTool } from '../../base/toolchain/run.js';
import { type Sources, libraryStem } from './load.js';
import type { Manifest } from './manifest.js';
import { hasNativeCode } from './public-names.js';
import type { Workshop } from './workshop.js';

export interface Size {
  /** Of the file. */
  bytes: number;
  /** Of its code and data, without the padding to whole pages. Null for formats other than ELF. */
  loadedBytes: number | null;
  functions: number;
}

interface Made {
  file: string;
  size: Size;
}

interface Maker {
  nativeFiles: string[];
  /** The program as it is: the user's own binary where the manifest names only that, else its bitcode compiled. */
  original(module: string): Promise<Made>;
  small(name: string, module: string): Promise<Made>;
}

const refuse = refusing('Change the link, or give its bitcode as "main" and its native parts as "native_libs".');

/** How many functions of the user's binary have bitcode; 0 if it is stripped. */
function functionsShipped({ scan, symbols }: Collection): number {
  const binary = binaryNames(scan);
  const ours = binary.symbols.filter(({ name, codeBytes }) => codeBytes > 0 && symbols.hasCodeFor(name));
  return binary.isStripped ? 0 : ours.length;
}

export function sizeOf(file: string, functions: number): Size {
  const sections = formatOf(file) === 'elf' ? ElfImage.open(file).loadedSections() : undefined;
  const loadedBytes = sections?.reduce((sum, { type, size }) => sum + (type === 'nobits' ? 0 : size), 0) ?? null;
  return { bytes: statOf(file)?.size ?? 0, loadedBytes, functions };
}

/** For `-lx`, `-l:libx.so.1` and `lib/libx.so`. */
function namesOneOf(stems: readonly (string | undefined)[], word: string): boolean {
  const stem = /^-l[^:]/.test(word) ? `lib${word.slice(2)}` : libraryStem(word.replace(/^-l:/, ''));
  return stem !== undefined && stems.includes(stem);
}

/** A shared library whose bitcode is merged leaves the link. */
function withoutLibraries(link: RecordedLink, stems: readonly (string | undefined)[]): RecordedLink {
  const wordOf = (item: RecordedLink['items'][number]): string[] =>
    item.type === 'file' ? [item.path] : item.type === 'option' && item.role === 'library' ? [`-l${item.value}`] : [];
  const items = link.items.filter((item) => !wordOf(item).some((word) => namesOneOf(stems, word)));
  return { ...link, items, places: link.places.filter(({ item }) => !item || items.includes(item)) };
}

/** The libraries that the merged ones need, which the link now has to name in their place. */
function neededBy(merged: Sources['libraries'], { libraries }: Collection): string[] {
  const names = merged
    .flatMap(({ dependencies }) => dependencies?.needed ?? [])
    .filter((name) => !/^(libc\.|ld-)/.test(name));
  return libraries.flatMap(({ name, scan }) =>
    names.includes(name) && scan && !merged.includes(scan) ? scan.file : [],
  );
}

export async function binaryMaker(
  shop: Workshop,
  { collection, own, libraries }: Sources,
  manifest: Manifest,
  { isPic, strip, kept }: { isPic: boolean; strip: boolean; kept: string[] },
): Promise<Maker> {
  const { context, llvmVersion, scratch } = shop;
  const merged = libraries.map(({ file }) => libraryStem(file));
  const relinker =
    collection.scan.kind === 'executable' && collection.scan.link
      ? await prepareMergedLink(
          context,
          withoutLibraries(await openRecordedLink(context, own), merged),
          scratch,
          refuse,
        )
      : undefined;
  const recorded = mergedOrigin(collection, refuse);
  const placement = relinker ? [] : [isPic ? '-fPIE' : '-fno-pic'];
  const origin = { ...recorded, command: [...(recorded.command ?? ['']), ...placement, '-O2'] };
  const format = formatOfTriple(origin.triple);
  const imports = collection.symbols.undefinedNames();
  const isCxx = imports.some((name) => /^_Z|^__gxx_|^__cxa_(?!atexit|finalize)/.test(name));
  const kind = imports.some((name) => name.startsWith('_Fortran')) ? 'fortran' : isCxx ? 'c++' : 'c';
  // The recorded link runs in the build's folder, so a relative -L of the manifest is made absolute.
  const added = manifest.linkWords
    .filter((word) => !namesOneOf(merged, word))
    .map((word) => (relinker ? word.replace(/^-L(?!\/)(?=.)/, () => `-L${manifest.folder}/`) : word))
    .concat(neededBy(libraries, collection));
  const roots = kept
    .filter((name) => collection.symbols.definers.has(name))
    .flatMap((name) => ['-u', format === 'mach-o' ? `_${name}` : name]);
  const dropUnused = [format === 'mach-o' ? '-Wl,-dead_strip' : '-Wl,--gc-sections', ...roots];

  const link = async (object: string, output: string, flags: string[]): Promise<void> => {
    if (relinker) return copyFile(await relinker.link(object, flags), output);
    const driver = [await findDriver(context, kind, llvmVersion), `--target=${origin.triple}`];
    const command = [...driver, ...(isPic || format !== 'elf' ? [] : ['-no-pie']), object, ...flags, '-o', output];
    const remedy = 'Add the libraries that the program needs to "native_libs", or its other bitcode to "modules".';
    await runTool(context, command, { ...UNCAPTURED, folder: manifest.folder, remedy });
    removeTags(output);
  };
  const finished = async (file: string, functions: number): Promise<Made> => {
    // llvm-strip refuses a static program from GNU ld, and that linker comes with a strip of its own.
    const orGnus = (error: Error): Promise<unknown> =>
      runTool(context, ['strip', file]).catch(() => Promise.reject(error));
    if (strip) await shop.tool('llvm-strip', [file]).catch(orGnus);
    return { file, size: sizeOf(file, functions) };
  };
  const make = async (name: string, module: string, isSmall: boolean): Promise<Made> => {
    const [object, file] = [shop.file(`${name}.o`), shop.file(name)];
    const last = relinker?.lastEdits.length ? await shop.edit(`${name}.last`, module, ...relinker.lastEdits) : module;
    const sections = isSmall || relinker?.dropsUnusedSections;
    await generateCode(context, origin, { input: last, output: object, sections });
    await link(object, file, [...added, ...(isSmall ? dropUnused : [])]);
    return finished(file, await shop.functionsIn(module));
  };
  return {
    nativeFiles: [...(relinker?.nativeFiles.filter(hasNativeCode) ?? []), ...librariesNamed(manifest)],
    small: (name, module) => make(name, module, true),
    async original(module) {
      if (!relinker || format !== 'elf' || manifest.modules.length > 0) return make('original', module, false);
      copyFile(collection.scan.file, shop.file('original'));
      return finished(shop.file('original'), functionsShipped(collection) || (await shop.functionsIn(module)));
    },
  };
}

/** The files behind the manifest's libraries, as far as its own `-L` folders tell. */
function librariesNamed({ linkWords, folder }: Manifest): string[] {
  const folders = linkWords.flatMap((word, at) =>
    word === '-L' ? (linkWords[at + 1] ?? []) : word.startsWith('-L') ? word.slice(2) : [],
  );
  const candidates = (word: string): string[] => {
    if (!word.startsWith('-l')) return word.startsWith('-') ? [] : [word];
    return folders.map((one) => path.join(one, word.startsWith('-l:') ? word.slice(3) : `lib${word.slice(2)}.a`));
  };
  return linkWords
    .flatMap(candidates)
    .map((file) => path.resolve(folder, file))
    .filter(isFile);
}
