// Which functions an indirect call can reach. Types are compared as the calling convention sees them, since C code
// casts freely between pointers, and between pointers and integers of their size.
import { cached } from '../../base/system/collections.js';
import type { Signature } from '../../base/llvm/facts.js';

/** Null stands for a type that is not known, and fits everything. */
export function fits(call: Signature | null, target: Signature | null): boolean {
  if (!call || !target) return true;
  const given = call.parameters.length;
  const takesThem = target.variadic
    ? call.variadic && given >= target.parameters.length
    : given === target.parameters.length;
  const resultFits = call.result === 'void' || call.result === target.result;
  return takesThem && resultFits && target.parameters.every((parameter, at) => parameter === call.parameters[at]);
}

/** The functions whose addresses are taken, by type. */
export class PointerTargets<Target> {
  private readonly taken = new Map<Target, Signature | null>();
  private readonly answers = new Map<string, Target[]>();

  /** Where two declarations disagree, either may be the wrong one. */
  add(target: Target, signature: Signature | null): void {
    const agrees = !this.taken.has(target) || JSON.stringify(this.taken.get(target)) === JSON.stringify(signature);
    const isPrototyped = !(signature?.variadic && signature.parameters.length === 0);
    this.taken.set(target, agrees && isPrototyped ? signature : null);
    this.answers.clear();
  }

  has(target: Target): boolean {
    return this.taken.has(target);
  }

  signatureOf(target: Target): Signature | null {
    return this.taken.get(target) ?? null;
  }

  /** Calls of one type get the very same list. */
  of(call: Signature | null): Target[] {
    return cached(this.answers, JSON.stringify(call), () =>
      [...this.taken].flatMap(([target, signature]) => (fits(call, signature) ? [target] : [])),
    );
  }
}
