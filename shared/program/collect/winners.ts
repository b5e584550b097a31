// The linker's choice among several definitions of one name.
//
// A definition is strong, as an ordinary function is, or weak, as an inline function or `__attribute__((weak))` is. The
// linker reads its inputs in order, and keeps the first strong definition or, if there is none, the first weak one.
// Specification: the System V ABI, chapter 4, "Symbol Table".

/** Whether a definition takes the place of one that the linker has met before. */
export function replaces(isLaterStrong: boolean, isEarlierStrong: boolean): boolean {
  return isLaterStrong && !isEarlierStrong;
}

/** Gives, for each name, the definition that has won so far. */
export class Winners<Definition> extends Map<string, Definition> {
  /** The names of which all definitions so far were weak. */
  private readonly weak = new Set<string>();

  /** Definitions are offered in the order of the link. Gives the earlier one, if both that and this one are strong. */
  offer(name: string, definition: Definition, isStrong: boolean): Definition | undefined {
    const earlier = this.get(name);
    if (earlier !== undefined && !replaces(isStrong, !this.weak.has(name))) return isStrong ? earlier : undefined;
    this.set(name, definition);
    if (!isStrong) this.weak.add(name);
    else if (earlier !== undefined) this.weak.delete(name);
    return undefined;
  }

  isStrong(name: string): boolean {
    return this.has(name) && !this.weak.has(name);
  }
}
