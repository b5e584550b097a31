#!/bin/sh
# SVF's saber finds a leak that shows only when the two files of a program are read together.
# shellcheck source=examples/common.sh
. "$(dirname "$0")/../common.sh"

for tool in wpa saber; do need "$tool" 'It is part of SVF: see https://github.com/SVF-tools/SVF.'; done
cp "$root"/examples/leak/*.c .
step gclang -O2 main.c text.c -o prog
step get-bc --for svf prog
step saber -leak -stat=false prog.bc 2>&1 | tee report

expect 'saber reports the planted leak, and not the buffer that is freed' \
  "$(grep -n 'The planted leak' main.c | cut -d: -f1)" "$(sed -n 's/.*NeverFree.*"ln": \([0-9]*\).*/\1/p' report)"
