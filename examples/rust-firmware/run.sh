#!/bin/sh
# Bounds the stack of Cortex-M firmware in Rust, and compares the bounds with runs.
# Debian's rustc builds core from its source. Its packages are unpacked here, and nothing is installed.
# shellcheck source=examples/common.sh
. "$(dirname "$0")/../common.sh"

library=$(apt-cache depends libstd-rust-web-dev | sed -n 's/^ *Depends: \(libstd-rust-web-[0-9.]*\)$/\1/p')
quietly apt-get download rustc-web rust-web-src libstd-rust-web-dev "$library"
for package in *.deb; do dpkg -x "$package" debian; done
mkdir bin
ln -s "$(command -v ld.lld)" bin/rust-lld
PATH=$PATH:$work/bin
LD_LIBRARY_PATH=$(dirname "$work"/debian/usr/lib/*/librustc_driver-*.so)
export LD_LIBRARY_PATH RUSTC="$work/debian/usr/bin/rustc" RUSTC_BOOTSTRAP=1

cp -R "$root/examples/rust-firmware" firmware
cd firmware
step clang --target=thumbv7m-none-eabi -Os -ffreestanding -fno-unwind-tables -c "$root/examples/painted-stack/bare.c"
mkdir .cargo
cat >.cargo/config.toml <<END
source.crates-io.replace-with = "debian"
source.debian.directory = "$work/debian/usr/lib/rustlib/src/rust/library/vendor"
unstable.build-std = ["core"]
# The painter comes first, in place of the reset handler.
build.rustflags = ["-Clink-arg=-Tfirmware.ld", "-Clink-arg=bare.o", "-Clink-arg=--entry=_start"]
END

for profile in release small; do
  elf=target/thumbv7m-none-eabi/$profile/firmware
  step tllvm cargo stack --start start --limit 1024 -- --profile "$profile" --target thumbv7m-none-eabi >report
  cat report
  used=$(($(qemu-arm "$elf")))
  bound=$(sed -n 's/^start: max = \([0-9]*\).*/\1/p' report)
  expect "$profile uses $used bytes, within 20% below the exact bound of $bound" 1 $((used <= bound && 5 * bound <= 6 * used))
  expect 'no unit differs from its bitcode' 1 "$(tllvm verify "$elf" | grep -cE '^(proved|cannot tell): .* proved')"
  step tllvm rebuild "$elf" -o rebuilt
  again=$(($(qemu-arm rebuilt)))
  expect "the rebuilt firmware runs, and uses $again bytes" 1 $((10 * again <= 11 * used && 10 * used <= 11 * again))
done
