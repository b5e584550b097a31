#!/bin/sh
# usage: busybox.sh [TARBALL]. Its makefile names gcc and gives it flags that clang refuses.
# shellcheck source=examples/common.sh
. "$(dirname "$0")/common.sh"

enter_source busybox
export KCONFIG_NOTIMESTAMP=1
quietly make allnoconfig
for option in BUSYBOX LFS ASH SED SORT WC CAT ECHO GZIP GUNZIP SHA256SUM AWK; do
  sed -i "s/^# CONFIG_$option is not set/CONFIG_$option=y/" .config
done
yes '' | quietly make oldconfig

quietly make -j"$jobs"
objcopy -O binary -j .text busybox "$work/plain.text"
quietly make clean
quietly tllvm exec -- make -j"$jobs"
objcopy -O binary -j .text busybox "$work/captured.text"
expect "the program's code is still GCC's" "$(cksum <"$work/plain.text")" "$(cksum <"$work/captured.text")"

# Its headers choose other code for clang. That code needs one object which GCC's link left out, and get-bc names what
# is missing. Its archives also hold code that --gc-sections drops.
step get-bc --entry main busybox_unstripped -o "$work/busybox.bc"
step get-bc libbb/const_hack.o -o "$work/for-clang.bc"
step clang -O2 -ffunction-sections -Wl,--gc-sections "$work/busybox.bc" "$work/for-clang.bc" -lm -o "$work/busybox-from-bitcode"
# shellcheck disable=SC2016 # For the inner shell.
use() { "$1" ash -c '$0 sort Makefile | $0 sed s/a/b/g | $0 gzip | $0 gunzip | $0 sha256sum' "$1"; }
expect 'the bitcode does what the program does' "$(use ./busybox)" "$(use "$work/busybox-from-bitcode")"
