// Tells Rust's symbols by their mangling, the legacy one or v0. Pure.

export const isRustSymbol = (symbol: string): boolean => /^_R[A-Z]|^_ZN.*17h[0-9a-f]{16}E/.test(symbol);

/** Code that may have vtables or function pointers. The allocator shim, in `__rustc`, and compiler_builtins have none. */
export const isRustCode = (symbol: string): boolean =>
  isRustSymbol(symbol) && !/^_RNvC\w*?7___rustc|17compiler_builtins/.test(symbol);
