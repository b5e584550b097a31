// `llvm.global_ctors` and `llvm.global_dtors` list a priority, a function and a key. An entry with a key is dropped
// with its key, and so gets a section of its own in the object, while all others of one priority share a section.
import { groupBy } from '../system/collections.js';
import { type Ref, llvm, refArray } from './c-api.js';
import { DEFAULT_PRIORITY } from './facts.js';
import type { IrModule } from './module.js';
import { Global, operandsOf } from './values.js';

const LISTS = ['llvm.global_ctors', 'llvm.global_dtors'];

interface Entry {
  type: Ref;
  priority: Ref;
  routine: Ref;
  key: Ref;
}

function entriesOf(module: IrModule, list: string): Entry[] {
  return module.list(list).flatMap((entry) => {
    const [priority, routine, key] = operandsOf(entry);
    return priority && routine && key ? { type: llvm.TypeOf(entry), priority, routine, key } : [];
  });
}

const priorityOf = ({ priority }: Entry): number => llvm.ConstIntGetZExtValue(priority);

export const prioritiesOf = (module: IrModule): number[] =>
  LISTS.flatMap((list) => entriesOf(module, list).map(priorityOf));

function setEntries(module: IrModule, list: string, entries: readonly Entry[]): void {
  const constant = ({ type, priority, routine, key }: Entry): Ref =>
    llvm.ConstNamedStruct(type, ...refArray([priority, routine, key]));
  module.setList(list, entries.map(constant));
}

/**
 * C++ gives the initialiser of an inline variable that variable as its key. In a merged module, all entries without a key
 * would share one section, and so a later file's constructors would run before the variables that they use are set.
 */
export function unkeyConstructors(module: IrModule, lost: ReadonlySet<string>): void {
  const variableOf = ({ key }: Entry): Global | undefined => {
    const global = Global.behind(key);
    return global?.kind === 'variable' && !global.isLocal ? global : undefined;
  };
  // The unit's own object ran each section whole, in the order of their first entries.
  const sections = groupBy(entriesOf(module, 'llvm.global_ctors'), (entry) => `${entry.priority} ${entry.key}`);
  const entries = [...sections.values()].flat().flatMap((entry) => {
    const variable = variableOf(entry);
    if (!variable) return entry;
    if (lost.has(variable.name)) return [];
    // A native object may yet supply the variable. The initialiser then finds its guard set, and does nothing.
    Global.behind(entry.routine)?.leaveComdat();
    return { ...entry, key: llvm.ConstNull(llvm.TypeOf(entry.key)) };
  });
  setEntries(module, 'llvm.global_ctors', entries);
}

/** Priorities order the constructors of one binary, and not those of a program against its libraries'. */
export function flattenPriorities(module: IrModule): void {
  for (const list of LISTS) {
    const entries = entriesOf(module, list).sort((a, b) => priorityOf(a) - priorityOf(b));
    const flat = (entry: Entry): Entry => ({
      ...entry,
      priority: llvm.ConstInt(llvm.TypeOf(entry.priority), DEFAULT_PRIORITY, 0),
    });
    if (entries.some((entry) => priorityOf(entry) !== DEFAULT_PRIORITY)) setEntries(module, list, entries.map(flat));
  }
}
