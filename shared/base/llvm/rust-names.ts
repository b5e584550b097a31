// Functions of Rust's `core`, in both of rustc's manglings.

/** Such as `_RNvNtCscoScM8QT1vH_4core3fmt5write`. */
export const FMT_WRITE = /^_RNvNtC\w*?_4core3fmt5write$|^_ZN4core3fmt5write17h/;
/** `Formatter::write_fmt` hands the array on to that, and is not always inlined: `_RNvMsa_NtCs…_4core3fmtNtB5_9Formatter9write_fmt`. */
export const WRITE_FMT = /^_RNvMs\w*?_4core3fmtNtB\w+?_9Formatter9write_fmt$|^_ZN4core3fmt9Formatter9write_fmt17h/;
