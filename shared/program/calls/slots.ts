// Notes where each function's address is kept. A function that is only in vtables can be reached only by a call that
// reads one of its slots, and one whose type the compiler has named only by a call with that name. Pure.
import type { Label } from '../../base/llvm/facts.js';
import type { Node } from './nodes.js';

interface Places {
  inVtables: Label[];
  inOtherData: boolean;
  inCode: boolean;
}

const isAmong = ({ kind, type, offset }: Label, labels: readonly Label[]): boolean =>
  labels.some((one) => one.kind === kind && one.type === type && one.offset === offset);

export class Slots {
  private readonly places = new Map<Node, Places>();
  hasRustVtables = false;

  /** `labels` are the function's slots in `holder`, if that is a vtable. */
  add(target: Node, holder: Node, labels: readonly Label[]): void {
    const places = this.places.get(target) ?? { inVtables: [], inOtherData: false, inCode: false };
    this.places.set(target, places);
    for (const label of labels) if (!isAmong(label, places.inVtables)) places.inVtables.push(label);
    if (labels.length === 0) places[holder.isFunction ? 'inCode' : 'inOtherData'] = true;
    this.hasRustVtables ||= labels.some(({ kind }) => kind === 'slot');
  }

  isOnlyInVtables(node: Node): boolean {
    const places = this.places.get(node);
    return places !== undefined && !places.inCode && !places.inOtherData;
  }

  mayHaveLabel(node: Node, label: Label): boolean {
    const places = this.places.get(node);
    // Rust's vtables are constants, so code puts nothing in one. One may have been merged with equal data, though.
    if (label.kind === 'method')
      return !places || places.inOtherData || isAmong({ ...label, kind: 'slot' }, places.inVtables);
    // Otherwise a function is ruled out only if it has labels of that kind, and not this one.
    const own = [
      ...(places && this.isOnlyInVtables(node) ? places.inVtables : []),
      ...(node.definition?.kind === 'function' ? node.definition.labels : []),
    ];
    return isAmong(label, own) || !own.some(({ kind }) => kind === label.kind);
  }
}
