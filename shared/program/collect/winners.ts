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
  private readonly strong = new Set<string>();

  /** Definitions are offered in the order of the link. */
  offer(name: string, definition: Definition, isStrong: boolean): void {
    if (!this.has(name) || replaces(isStrong, this.isStrong(name))) this.set(name, definition);
    if (isStrong) this.strong.add(name);
  }

  isStrong(name: string): boolean {
    return this.strong.has(name);
  }
}
