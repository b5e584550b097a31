// Where each function's address is kept, which tells the calls that can reach it. Pure.
import type { Label } from '../../base/llvm/facts.js';
import type { Node } from './nodes.js';

interface Places {
  inVtables: Set<Label>;
  inOtherData: boolean;
  inCode: boolean;
}

export class Slots {
  private readonly places = new Map<Node, Places>();
  hasRustVtables = false;

  /** `labels` are the function's slots in `holder`, if that is a vtable. */
  add(target: Node, holder: Node, labels: readonly Label[]): void {
    const places = this.places.get(target) ?? { inVtables: new Set(), inOtherData: false, inCode: false };
    this.places.set(target, places);
    for (const label of labels) places.inVtables.add(label);
    if (labels.length === 0) places[holder.isFunction ? 'inCode' : 'inOtherData'] = true;
    this.hasRustVtables ||= labels.some((label) => label.startsWith('slot '));
  }

  isOnlyInVtables(node: Node): boolean {
    const places = this.places.get(node);
    return places !== undefined && !places.inCode && !places.inOtherData;
  }

  mayHaveLabel(node: Node, label: Label): boolean {
    const places = this.places.get(node);
    // Rust's vtables are constants, so code puts nothing in one. One may have been merged with equal data, though.
    if (label.startsWith('method '))
      return !places || places.inOtherData || places.inVtables.has(label.replace('method', 'slot'));
    // Otherwise a function is ruled out only if it has labels of that kind, and not this one.
    const kind = label.slice(0, label.indexOf(' ') + 1);
    const own = [
      ...(places && this.isOnlyInVtables(node) ? places.inVtables : []),
      ...(node.definition?.kind === 'function' ? node.definition.labels : []),
    ];
    return own.includes(label) || !own.some((one) => one.startsWith(kind));
  }
}
