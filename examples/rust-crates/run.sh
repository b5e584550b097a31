#!/bin/sh
# A Rust program with real dependencies (Debian's librust-regex-dev and librust-serde-json-dev).
# shellcheck source=examples/common.sh
. "$(dirname "$0")/../common.sh"

cp -R "$root"/examples/rust-crates/. .
quietly env RUSTC_WRAPPER=grustc cargo build --release --offline
program=target/release/wordcount

get-bc --json --with-std -o whole.bc "$program" >report
for crate in regex serde_json aho_corasick; do
  expect "$crate is in the module" yes "$(grep -q "\"crate\": \"$crate\"" report && echo yes)"
done
step tllvm rebuild "$program" -o again
expect 'the rebuilt program counts the same' "$("$program" <"$root/LICENSE")" "$(./again <"$root/LICENSE")"
