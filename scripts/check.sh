#!/bin/sh
# usage: check.sh quick | all
# The linters keep one processor busy for a minute, so the other work is done beside them.
set -eu

npm run --silent lint &
linters=$!
status=0
npm run --silent types || status=1
if [ "$1" = quick ]; then
  # shellcheck disable=SC2046 # Our test files have plain names.
  node --import ./test/support/typescript.js test/support/run.js test/smoke.test.js $(find test -name '*.unit.test.js' | sort) || status=1
else
  node test/support/warm.js || status=1
fi
wait $linters || status=1
[ $status = 0 ] || exit 1
[ "$1" = quick ] || exec sh scripts/test.sh
