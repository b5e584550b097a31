#!/bin/sh
# usage: jansson.sh [TARBALL]. Autotools and libtool: jansson's own API tests, run against its extracted bitcode.
# shellcheck source=examples/common.sh
. "$(dirname "$0")/common.sh"

enter_source jansson
configure_and_make --enable-static
step get-bc -b -o jansson.bc src/.libs/libjansson.a
step clang -O2 -c jansson.bc -o jansson.o

for test in test/suites/api/test_*.c; do
  clang -w -DHAVE_CONFIG_H -I. -Isrc "$test" jansson.o -lm -o api-test
  expect "$(basename "$test" .c)" 0 "$(./api-test >&2 && echo 0)"
done
