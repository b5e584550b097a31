#!/bin/sh
# usage: test.sh [FILE]...
set -eu
# shellcheck disable=SC2046 # Our test files have plain names.
[ $# -gt 0 ] || set -- $(find test -name '*.test.js' | sort)
node test/support/warm.js
exec node --import ./test/support/typescript.js test/support/run.js "$@"
