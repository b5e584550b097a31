// Rust that rust-lld links. The crates have no core, so that no target has to be installed.
import assert from 'node:assert/strict';
import { ROOT, boxTest } from '../../support/box.js';
import { RUST_MINOR } from '../../support/rust.js';

const SIZED =
  RUST_MINOR < 89
    ? '#[lang = "sized"] trait Sized {}'
    : `#[lang = "pointee_sized"] trait PointeeSized {}
  #[lang = "meta_sized"] trait MetaSized: PointeeSized {}
  #[lang = "sized"] trait Sized: MetaSized {}`;
const FIRMWARE = `#![feature(no_core, lang_items, rustc_attrs, decl_macro)] #![no_core] #![no_main] #![allow(internal_features)]
  ${SIZED}
  #[lang = "copy"] trait Copy {}
  impl Copy for u8 {} impl Copy for f32 {} impl<T> Copy for *mut T {}
  #[rustc_builtin_macro] macro asm() {}
  #[no_mangle] #[inline(never)] extern "C" fn deep(scale: f32) -> f32 {
    let mut block = [1u8; 24];
    unsafe { asm!("/* {0} */", in(reg) &raw mut block) };
    scale
  }
  #[no_mangle] extern "C" fn start() -> u8 { deep(2.0); 1 }`;
const PACKAGE = {
  'Cargo.toml': '[package]\nname = "fw"\nversion = "0.1.0"\nedition = "2021"\n',
  'src/main.rs': FIRMWARE,
};
const ENVIRONMENT = { RUSTC_BOOTSTRAP: '1', CARGO_NET_OFFLINE: 'true' };

/** A distribution's rustc leaves rust-lld to another package. */
function provideLinker(box) {
  box.link('bin/rust-lld', box.sh('command -v ld.lld').trim());
  box.env.PATH += `:${box.path('bin')}`;
}

boxTest(
  'tllvm cargo stack builds firmware, after a plain build too, and its bound is what a run uses',
  PACKAGE,
  (box) => {
    provideLinker(box);
    box.ok(`clang --target=thumbv7m-none-eabi -Os -fno-unwind-tables -c ${ROOT}/examples/painted-stack/bare.c`);
    box.env.RUSTFLAGS = `-Clink-arg=${box.path('bare.o')}`;
    const words = '--release --target thumbv7m-none-eabi';
    box.ok(`cargo build ${words}`);
    const [{ max, bounded, path }] = box.json(`tllvm cargo stack --json --start start -- ${words}`).roots;
    const used = Number(box.ok('qemu-arm target/thumbv7m-none-eabi/release/fw'));
    assert.deepEqual([bounded, path, max], [true, ['start', 'deep'], used]);
    box.exits(0, `tllvm cargo stack --start start --limit ${used} -- ${words}`);
    box.refuses(/deep/, `tllvm cargo stack --start start --limit ${used - 1} -- ${words}`);
  },
  ENVIRONMENT,
);

for (const target of ['thumbv6m-none-eabi', 'thumbv7em-none-eabihf', 'riscv32imafc-unknown-none-elf'])
  boxTest(
    `rebuild and verify go through rust-lld for ${target}`,
    { 'fw.rs': FIRMWARE, 'fw.ld': 'ENTRY(start) SECTIONS { .text 0x8000 : { *(.text*) } /DISCARD/ : { *(.ARM*) } }' },
    (box) => {
      provideLinker(box);
      box.ok(`grustc --edition 2021 -O --target ${target} -Clink-arg=-Tfw.ld fw.rs`);
      const { verdict, method } = box.json('tllvm verify --json fw');
      assert.deepEqual([verdict, method], ['proved', 'link']);
      box.ok('tllvm rebuild fw -o again');
      const shape = (file) => box.sh(`llvm-readelf -h ${file} | grep -E 'Entry|Flags'; llvm-readelf -x .text ${file}`);
      assert.equal(shape('again'), shape('fw'));
    },
    ENVIRONMENT,
  );
