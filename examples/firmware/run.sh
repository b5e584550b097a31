#!/bin/sh
# Bounds the stack of Cortex-M firmware, and holds it to a budget.
# shellcheck source=examples/common.sh
. "$(dirname "$0")/../common.sh"

here=$root/examples/firmware
step gclang --target=thumbv7m-none-eabi -Os -ffreestanding -fstack-size-section -c "$here/firmware.c"
step ld.lld -T "$here/firmware.ld" firmware.o -o firmware.elf
step tllvm stack firmware.elf --limit 256 | tee report

expect 'both handlers are roots, and exact' 'reset_handler systick_handler' "$(sed -n 's/: max = .*//p' report | xargs)"
expect 'the worst path goes through the table to median' 1 "$(grep -c 'median  \[pointer\]' report)"
expect 'a budget of 128 bytes is refused' 1 "$(tllvm stack firmware.elf --limit 128 >/dev/null 2>&1 || echo $?)"
