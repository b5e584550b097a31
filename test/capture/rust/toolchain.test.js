// What rustc's own ways leave behind: crates outside LTO, and bitcode that does not say who made it.
import assert from 'node:assert/strict';
import { boxTest } from '../../support/box.js';

const manifest = (name, more = '') => `[package]\nname = "${name}"\nversion = "0.1.0"\nedition = "2021"\n${more}`;

boxTest(
  'a no_builtins crate, which stays out of LTO, is captured',
  {
    'Cargo.toml': manifest('app', '[dependencies]\nbare = { path = "bare" }\n[profile.release]\nlto = true\n'),
    'src/main.rs': 'fn main() { std::process::exit(bare::twice(20 + std::env::args().count() as i32)) }',
    'bare/Cargo.toml': manifest('bare'),
    'bare/src/lib.rs': '#![no_std] #![no_builtins] #[no_mangle] #[inline(never)] pub fn twice(n: i32) -> i32 { 2 * n }',
  },
  (box) => {
    box.ok('cargo build --release');
    const { modules, nativeOnlySymbols } = box.json('get-bc -S --json -o out.bc target/release/app');
    assert.deepEqual(modules.map(({ crate }) => crate).sort(), ['app', 'bare']);
    assert.ok(!nativeOnlySymbols.includes('twice'));
    box.ok('tllvm rebuild target/release/app -o again');
    box.exits(42, './again');
  },
  { RUSTC_WRAPPER: 'grustc', CARGO_NET_OFFLINE: 'true' },
);

boxTest(
  "a rustc whose bitcode has the system's LLVM as its producer is known by the record",
  {
    'm.rs': `#![no_std] #[panic_handler] fn panic(_: &core::panic::PanicInfo) -> ! { loop {} }
      #[no_mangle] pub extern "C" fn mix(n: u32) -> u32 { (0..n).fold(1, |a, i| a.rotate_left(3) ^ i) }`,
  },
  (box) => {
    const version = /LLVM version: (\d+)/.exec(box.ok('rustc -vV'))[1];
    const rustc = box.sh('command -v rustc').trim();
    box.script('debian/rustc', `${rustc} "$@" && opt-${version} m.bc -o again.bc && mv again.bc m.bc`);
    box.all(
      'grustc debian/rustc -Copt-level=2 -Ccodegen-units=1 -Cpanic=abort --crate-type rlib m.rs',
      'gclang -shared -Wl,--whole-archive libm.rlib -Wl,--no-whole-archive -o m.so',
      'tllvm rebuild m.so -o again.so',
    );
    assert.doesNotMatch(box.sh(`llvm-bcanalyzer-${version} -dump .*.tllvm/*.bc | grep -m1 "record string"`), /rust/);
    const code = (file) =>
      box.ok(`llvm-objdump --no-leading-addr --disassemble-symbols=mix ${file}`).split('<mix>:')[1];
    assert.ok(code('m.so'));
    assert.equal(code('again.so').replace(/0x\w+ </g, '<'), code('m.so').replace(/0x\w+ </g, '<'));
  },
);
