#!/bin/sh
# usage: plain-link.sh BINARY. Checks that get-bc's quick merge gives the module that llvm-link makes of a plain list.
set -eu
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

# The two may number statics, attributes and metadata differently, and list the globals in another order.
lines_of() { llvm-dis -o - <"$1" | sed -E 's/\.[0-9]+//g; s/[#!][0-9]+//g; s/ *; preds.*//' | LC_ALL=C sort; }

get-bc -b -o "$work/quick.bc" "$1" 2>"$work/log" || { cat "$work/log" >&2; exit 1; }
# With any flag of the user's, llvm-link is given the plain list.
LLVM_LINK_FLAGS=--suppress-warnings get-bc -b -o "$work/plain.bc" "$1" 2>/dev/null
lines_of "$work/quick.bc" >"$work/quick"
lines_of "$work/plain.bc" >"$work/plain"
[ -s "$work/plain" ]
diff "$work/plain" "$work/quick"
echo "ok: the module of $1 is that of a plain link"
