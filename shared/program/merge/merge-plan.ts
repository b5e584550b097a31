// What has to be done to modules so that, joined by llvm-link, they mean what the binary does.
import type { Collection } from '../collect/collect.js';
import type { Edit } from '../../base/llvm/requests.js';
import { addTo } from '../../base/system/collections.js';
import type { Module } from '../collect/unit.js';

/** The modules that one link joined. */
export type Binary = Pick<Collection, 'scan' | 'modules' | 'symbols'>;

/** Something that the merged module does otherwise than the binary. */
export interface Difference {
  kind:
    | 'edited-object'
    | 'translation'
    | 'native-override'
    | 'duplicate'
    | 'link'
    | 'start-up-file'
    | 'redefined'
    | 'constructor-order'
    | 'assembly'
    | 'assembler-flag'
    | 'module-flag'
    | 'not-applied';
  message: string;
}

export class MergePlan {
  readonly edits = new Map<Module, Edit[]>();
  readonly differences: Difference[] = [];
  /** For each module, the symbols that its assembly has to call by other names, as its IR will. */
  readonly renames = new Map<Module, Map<string, string>>();
  /** For each module, the symbols whose definition in its assembly lost. Their uses go to the one that won. */
  readonly losses = new Map<Module, Set<string>>();
  readonly addedAssembly = new Map<Module, string>();
  /** Names that no module defines, but that the edits take care of. */
  readonly settled = new Set<string>();
  /** Definitions that another binary reaches through their version, although they are not exported themselves. */
  readonly pinned = new Set<string>();
  readonly yieldedToNative = new Set<string>();

  edit(module: Module, ...edits: Edit[]): void {
    for (const edit of edits) addTo(this.edits, module, edit);
  }

  /** In the IR and in the assembly. */
  rename(module: Module, name: string, to: string): void {
    this.edit(module, { kind: 'rename', name, to });
    this.renames.set(module, (this.renames.get(module) ?? new Map<string, string>()).set(name, to));
  }

  loseInAssembly(module: Module, name: string): void {
    this.losses.set(module, (this.losses.get(module) ?? new Set<string>()).add(name));
  }

  addAssembly(module: Module, text: string): void {
    this.addedAssembly.set(module, (this.addedAssembly.get(module) ?? '') + text);
  }

  differ(kind: Difference['kind'], message: string): void {
    if (!this.differences.some((one) => one.message === message)) this.differences.push({ kind, message });
  }
}
