// Finds all that some functions can reach, through any number of modules. It opens only the modules that it comes to, and
// reads only the bodies that it reaches, so its cost does not grow with the rest of the program.
//
// A pointer can hold only a function that something reached has named, so it is enough to follow names.
import { cached } from '../../system/collections.js';
import { ENUMS, type Ref, llvm } from '../c-api.js';
import { MEMORY_INTRINSIC, namesInAssembly } from '../facts.js';
import { pieceOf } from '../inline-assembly.js';
import { IrModule } from '../module.js';
import type { ReachRequest } from '../requests.js';
import { Global, holdsConstants, operandsOf } from '../values.js';

/** The loader runs what is in these. */
const RUN_AT_START = /^\.(preinit_array|init_array|fini_array|ctors|dtors)\b/;

/** The linker defines `__start_NAME` and `__stop_NAME` for a section whose name is a C identifier. */
const SECTION_BOUND = /^__(?:start|stop)_(\w+)$/;

const sectionOf = ({ kind, ref }: Global): string => (kind === 'variable' && llvm.GetSection(ref)) || '';

/** What runs, or is found, although no code names it. */
function startsOf(module: IrModule): Ref[] {
  const entries = (...lists: string[]): Ref[] => lists.flatMap((list) => module.list(list));
  const routines = entries('llvm.global_ctors', 'llvm.global_dtors').flatMap((entry) => operandsOf(entry).slice(1, 2));
  // Code finds a section with a name such as `.handlers` through symbols of a linker script, which may have any names.
  const retained = entries('llvm.used', 'llvm.compiler.used')
    .flatMap((entry) => Global.behind(entry) ?? [])
    .filter((global) => /\W/.test(sectionOf(global)) && sectionOf(global) !== 'llvm.metadata');
  const tables = module.globals().filter((global) => RUN_AT_START.test(sectionOf(global)));
  return [...routines, ...[...retained, ...tables].map(({ ref }) => ref)];
}

/** For each module, the names of its definitions that are reached. Null if it has none. */
export function reach({ modules, definers, roots }: ReachRequest): (string[] | null)[] {
  const opened = new Map<number, IrModule>();
  const open = (at: number): IrModule => cached(opened, at, () => IrModule.open(modules[at]?.file ?? '', true));
  const definerOf = new Map(definers);
  const [seen, followed] = [new Set<Ref>(), new Set<string>()];
  const reached: [module: number, global: Global][] = [];

  const followName = (name: string): void => {
    if (followed.has(name)) return;
    followed.add(name);
    const [definer, section] = [definerOf.get(name), SECTION_BOUND.exec(name)?.[1]];
    if (definer !== undefined) visitName(definer, name);
    for (const [at, { sections }] of section === undefined ? [] : modules.entries())
      for (const global of sections.includes(section ?? '') ? open(at).globals() : [])
        if (sectionOf(global) === section) visit(at, global.ref);
  };
  const visitName = (at: number, name: string): void => {
    const global = open(at).named(name);
    return global ? visit(at, global.ref) : followName(name);
  };
  const visit = (at: number, value: Ref): void => {
    if (value === 0 || seen.has(value)) return;
    const kind = llvm.GetValueKind(value);
    if (kind === ENUMS.InlineAsmValueKind) {
      seen.add(value);
      for (const word of namesInAssembly(pieceOf(value).text)) visitName(at, word);
    } else if (holdsConstants(value, kind)) {
      seen.add(value);
      for (const operand of operandsOf(value)) visit(at, operand);
    } else if (Global.isKind(kind)) {
      seen.add(value);
      const global = Global.of(value);
      const name = global.isLocal ? undefined : global.name;
      if (name !== undefined) followName(MEMORY_INTRINSIC.exec(name)?.[1] ?? name);
      const hasLost = name !== undefined && !global.isOnlyForInlining && (definerOf.get(name) ?? at) !== at;
      if (!global.isDeclaration && !hasLost) reached.push([at, global]);
    }
  };

  try {
    for (const [at, { hasStarts }] of modules.entries())
      for (const start of hasStarts ? startsOf(open(at)) : []) visit(at, start);
    for (const [at, name] of roots) visitName(at, name);
    // The loop takes in what it adds.
    for (const [at, global] of reached) {
      if (global.kind === 'function') open(at).readBody(global);
      for (const user of [global.ref, ...global.instructions()]) for (const one of operandsOf(user)) visit(at, one);
    }
    const names = modules.map((): string[] | null => null);
    for (const [at, { name }] of reached) (names[at] ??= []).push(name);
    return names;
  } finally {
    for (const module of opened.values()) module.close();
  }
}
