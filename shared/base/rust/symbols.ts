// Rust's symbols. rustc has two manglings: the legacy one, `_ZN4core3fmt5write17h…E`, and v0, which starts with `_R`. Pure.

export const isRustSymbol = (symbol: string): boolean => /^_R[A-Z]|^_ZN.*17h[0-9a-f]{16}E/.test(symbol);

/** Code that may have vtables or function pointers. The allocator shim, in `__rustc`, and compiler_builtins have none. */
export const isRustCode = (symbol: string): boolean =>
  isRustSymbol(symbol) && !/^_RNvC\w*?7___rustc|17compiler_builtins/.test(symbol);

const RUST_ESCAPES: Record<string, string> = { SP: '@', BP: '*', RF: '&', LT: '<', GT: '>', LP: '(', RP: ')', C: ',' };

/** `core::fmt::write::h0123456789abcdef`, perhaps with ` (.llvm.123)`. */
const HASHED_RUST_PATH = /^(.*)::h[0-9a-f]{16}( \(\.llvm\.\d+\))?$/;

/** `$LT$` or `$u20$`. */
const RUST_ESCAPE = /\$([A-Z]{1,2}|u[0-9a-f]{2,5})\$/g;

/** The legacy scheme is C++'s, so a C++ demangler leaves in the escapes for punctuation, and the hash at the end. */
export function tidyRustName(name: string): string {
  const path = HASHED_RUST_PATH.exec(name)?.[1];
  const unescape = (_: string, code: string): string =>
    RUST_ESCAPES[code] ?? String.fromCodePoint(parseInt(code.slice(1), 16));
  return (
    path
      ?.replace(/(^|::)_\$/g, '$1$$')
      .replace(RUST_ESCAPE, unescape)
      .replaceAll('..', '::') ?? name
  );
}

/** Such as `_RNvNtCscoScM8QT1vH_4core3fmt5write`. */
export const FMT_WRITE = /^_RNvNtC\w*?_4core3fmt5write$|^_ZN4core3fmt5write17h/;
/** `Formatter::write_fmt` hands the array on to that, and is not always inlined: `_RNvMsa_NtCs…_4core3fmtNtB5_9Formatter9write_fmt`. */
export const WRITE_FMT = /^_RNvMs\w*?_4core3fmtNtB\w+?_9Formatter9write_fmt$|^_ZN4core3fmt9Formatter9write_fmt17h/;
