// Sorts a binary's symbols by where they came from: its bitcode, native code, or the link itself.
import path from 'node:path';
import type { NativeSymbol } from '../../base/formats/object-file.js';
import { groupBy } from '../../base/system/collections.js';
import { binaryNames } from '../collect/binary-names.js';
import type { Collection } from '../collect/collect.js';
import { isLinked } from '../collect/scan.js';
import { namesOfScripts } from './script-names.js';

/** The linker and the C runtime put these in every program that asks. */
const LINKERS_NAME =
  /^(_*(end|etext|edata)|__(dso_handle|bss_start|ehdr_start|executable_start|(start|stop)_.*|.*_array_(start|end))|_DYNAMIC|_GLOBAL_OFFSET_TABLE_)$/;

/** The code of the compiler's start-up files, of libc_nonshared.a, and of the linker's own stubs. */
const RUNTIME_CODE = new RegExp(
  '^(_start|_start_c|_init|_fini|_dl_relocate_static_pie|call_weak_fn|load_gp|__libc_csu_(init|fini)|(de)?register_tm_clones|' +
    '__do_global_[cd]tors_aux|__do_(init|fini)|frame_dummy|__gmon_start__|atexit|at_quick_exit|(__)?pthread_atfork|' +
    '__cpu_(model|features2|indicator_init)|__stack_chk_fail_local|__x86\\.get_pc_thunk\\..*|_PROCEDURE_LINKAGE_TABLE_|.*\\$plt(got)?)$',
);

export const isRuntimeName = (name: string): boolean => LINKERS_NAME.test(name) || RUNTIME_CODE.test(name);

/**
 * What is added to the name of a function for its parts and copies, as in `f.constprop.0.cold`, and in a kernel for the
 * room before it, as in `__pfx_f`.
 */
const PART_OR_COPY = /^__(pfx|cfi)_|(\.(cold|part|isra|constprop|lto_priv|localalias|llvm)(\.\d+)?)+$/g;

/**
 * Where the bitcode is not the binary's own code, it lacks the functions of which clang inlined every call. Such a static
 * is known by the source that the symbol table files it under. But lld files the statics of assembly under the source
 * before, and nothing says where an inline function of C++ came from. Those count only if no other code is native.
 */
function inlinedAway(
  { scan, modules }: Collection,
  all: readonly NativeSymbol[],
  unexplained: NativeSymbol[],
  wanted: ReadonlySet<string>,
): NativeSymbol[] {
  if (!modules.some(({ record, state }) => record?.compiler ?? state === 'recompiled')) return [];
  const units = groupBy(modules, ({ source }) => path.basename(source));
  const listed = groupBy(new Set(all.flatMap(({ source }) => source ?? [])), ({ name }) => name);
  const isOwnStatic = ({ source, functionAt }: NativeSymbol): boolean =>
    source !== undefined &&
    functionAt !== undefined &&
    (units.get(source.name)?.length ?? 0) >= (listed.get(source.name)?.length ?? 0);
  // GCC's LTO files statics under `<artificial>`.
  const mayBeInlined = ({ name, binding, source }: NativeSymbol): boolean =>
    source ? source.name === '<artificial>' : name.startsWith('_Z') && binding !== 'global' && !wanted.has(name);
  if (unexplained.every((symbol) => isOwnStatic(symbol) || mayBeInlined(symbol))) return unexplained;
  return isLinked(scan) && binaryNames(scan).isLinkedByLld ? [] : unexplained.filter(isOwnStatic);
}

interface Origins {
  /** They stand for something that the bitcode has too, under this name or another. */
  ours: Set<NativeSymbol>;
  ofScripts: Set<NativeSymbol>;
  /** The code that has no bitcode, without the C runtime's. */
  nativeCode: NativeSymbol[];
}

/** `all` are the symbols of one file. `wanted` are the names that the bitcode leaves to others. */
export function originsOf(collection: Collection, all: readonly NativeSymbol[], wanted: ReadonlySet<string>): Origins {
  // One unit may have a static with the name that another unit wants.
  const named = all.filter(
    ({ name, source }) =>
      (source !== undefined || !wanted.has(name)) && collection.symbols.hasCodeFor(name.replace(PART_OR_COPY, '')),
  );
  // What has no size shares its place with whatever follows it.
  const places = new Set(named.flatMap(({ place, size, functionAt }) => (size || functionAt ? (place ?? []) : [])));
  const ours = new Set([...named, ...all.filter(({ place = '' }) => places.has(place))]);
  const others = all.filter((symbol) => !ours.has(symbol) && !isRuntimeName(symbol.name));
  const ofScripts = new Set(isLinked(collection.scan) ? namesOfScripts(collection, others) : []);

  // The bytes after a script's name are padding, unless a label of assembly is there too.
  const labelled = new Set(others.flatMap((symbol) => (symbol.label && !ofScripts.has(symbol) ? symbol.place : [])));
  const code = others.filter((one) => one.codeBytes > 0 && (!ofScripts.has(one) || labelled.has(one.place)));
  for (const symbol of inlinedAway(collection, all, code, wanted)) ours.add(symbol);
  return { ours, ofScripts, nativeCode: code.filter((symbol) => !ours.has(symbol)) };
}
