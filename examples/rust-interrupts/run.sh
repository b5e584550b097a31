#!/bin/sh
# Applies the interrupt pass to a Rust package whose handler is in Rust, with and without skipping a crate.
# shellcheck source=examples/common.sh
. "$(dirname "$0")/../common.sh"

cp -R "$root"/examples/rust-interrupts/. .
step sh "$root/examples/interrupts/build.sh" "$(rustc -vV | sed -n 's/^LLVM version: \([0-9]*\).*/\1/p')" interrupts.so

expect 'the handler fires in both crates' 'ticker: interrupted quiet: interrupted' "$(step tllvm cargo run -- --release | xargs)"
expect 'but not in a skipped one' 'ticker: interrupted quiet: undisturbed' "$(step tllvm cargo run --skip quiet -- --release | xargs)"
expect 'nor in the ordinary binary' 'ticker: undisturbed quiet: undisturbed' "$(target/release/ticker | xargs)"
