#!/bin/sh
# A bare-metal build with Debian's arm-none-eabi-gcc and newlib.
# shellcheck source=examples/common.sh
. "$(dirname "$0")/../common.sh"

flags='-mcpu=cortex-m3 -mthumb -Os -fno-tree-loop-distribute-patterns --specs=nano.specs --specs=nosys.specs'
# qemu-arm cannot map a program at address 0, where newer linkers would put it.
printf 'firmware.elf: main.o\n\t%s\nmain.o: main.c\n\t%s\n' \
  "arm-none-eabi-gcc $flags -nostartfiles -Wl,-Ttext-segment=0x10000 main.o -o firmware.elf" "arm-none-eabi-gcc $flags -c main.c" >Makefile
cp "$root/examples/cross/main.c" .
status_of() { qemu-arm "$1" && echo 0 || echo $?; }

step tllvm exec -- make -s
expect "GCC's program runs" 42 "$(status_of firmware.elf)"
step get-bc firmware.elf
step tllvm rebuild firmware.elf -o from-bitcode.elf
expect "the bitcode has GCC's types" 42 "$(status_of from-bitcode.elf)"

step tllvm exec --clang -- make -sB
expect "clang's program runs" 42 "$(status_of firmware.elf)"
step tllvm verify firmware.elf
