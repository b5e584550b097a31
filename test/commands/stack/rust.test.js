// Bounds of Rust that uses core, against runs on a painted stack.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import { ROOT, boxTest } from '../../support/box.js';
import { RUST_MINOR } from '../../support/rust.js';

const PERSONALITY = '#[no_mangle] extern "C" fn rust_eh_personality() {}';
const FIRMWARE = `${fs.readFileSync(`${ROOT}/examples/rust-firmware/src/main.rs`, 'utf8')}\n${PERSONALITY}`;
const FRAMES = { memset: 16, memcpy: 16 };

/** Gives the bytes that the runs of `start` use. */
function buildAndRun(box, source, flags) {
  box.write({ 'm.rs': source });
  box.env.RUSTC_BOOTSTRAP = '1';
  box.all(
    `gclang -O1 -c ${ROOT}/examples/painted-stack/painted.c`,
    `grustc --edition 2021 ${flags} -Cpanic=abort m.rs -Clink-arg=painted.o -lc -Clink-arg=-Wl,-z,now`,
  );
  return Number(box.ok('./m 2'));
}

function analyse(box, flags = '', more = {}) {
  box.write({ 'assume.json': JSON.stringify({ frames: FRAMES, ...more }) });
  const { roots, notes } = box.json(`tllvm stack m start --json --assume assume.json ${flags}`);
  return { ...roots[0], notes: notes.join('\n') };
}

function assertCovers({ bounded, doubts, max }, used, slack) {
  assert.ok(bounded, JSON.stringify(doubts));
  assert.ok(used <= max && max <= used * slack, `used ${used}, bound ${max}`);
}

boxTest('write! is no recursion under LTO', {}, (box) => {
  const used = buildAndRun(box, FIRMWARE, '-O -Clto');
  assertCovers(analyse(box), used, 1.2);
});

boxTest('write! is no recursion with --with-std, which is suggested', {}, (box) => {
  const used = buildAndRun(box, FIRMWARE, '-O');
  const without = analyse(box);
  assert.equal(without.bounded, false);
  assert.match(without.notes, /--with-std/);
  const analysis = analyse(box, '--with-std');
  assertCovers(analysis, used, 1.2);
  assert.doesNotMatch(analysis.notes, /--with-std/);
});

/** Stable since 1.86. */
const UPCASTS = RUST_MINOR < 86 ? '#![feature(trait_upcasting)]' : '';
const program = (items, body) => `#![no_std] #![no_main] ${UPCASTS} use core::hint::black_box; ${PERSONALITY}
  #[panic_handler] fn panic(_: &core::panic::PanicInfo) -> ! { loop {} }
  #[inline(never)] fn fill() -> u32 { black_box(&[black_box(1u8); 3000])[0].into() }
  ${items} #[no_mangle] extern "C" fn start(n: u32) -> u32 { ${body} }`;

const TRAITS = `trait Job { fn idle(&self) -> u32 { 0 } fn work(&self) -> u32; } trait Named { fn name(&self) -> u32 { 7 } }
  struct Big(u8); impl Named for Big {} impl Job for Big { fn work(&self) -> u32 { fill() + u32::from(self.0) } }`;

for (const [name, items, body] of [
  [
    'a method whose address is taken too',
    TRAITS,
    'black_box(Big::work as fn(&Big) -> u32); black_box(&Big(1) as &dyn Job).work()',
  ],
  [
    'a method that is called as a plain pointer',
    TRAITS,
    'black_box(&Big(1) as &dyn Job); black_box(&(n, 0usize, Big::work as fn(&Big) -> u32)).2(&Big(1))',
  ],
  [
    'a method of a supertrait, after an upcast in a static',
    `${TRAITS} trait Both: Named + Job + Sync {} impl Both for Big {} static ONE: &dyn Both = &Big(1);`,
    'black_box(black_box(ONE) as &dyn Job).work()',
  ],
  [
    'a row of a nameless table that starts like a vtable',
    `#[repr(C)] struct Row([usize; 3], fn() -> u32); fn idle() -> u32 { 0 }`,
    'black_box(const { &[Row([1, 2, 4], idle), Row([1, 2, 4], fill)] })[n as usize].1() + 1',
  ],
])
  boxTest(`${name} is within the bound`, {}, (box) => {
    const used = buildAndRun(box, program(items, body), `-O -Clto -Zfewer-names=${name.includes('nameless')}`);
    assert.ok(used > 3000);
    assertCovers(analyse(box), used, 1.1);
  });

const WRITER = `use core::fmt::{Display, Formatter, Result, Write}; struct Sink;
  impl Write for Sink { fn write_str(&mut self, text: &str) -> Result { black_box(text); Ok(()) } }
  struct Leaf; impl Display for Leaf { fn fmt(&self, out: &mut Formatter) -> Result { write!(out, "{}!", fill()) } }`;
const showing = (body) => `${WRITER} struct Outer(u32);
  impl Display for Outer { fn fmt(&self, out: &mut Formatter) -> Result { ${body} } }`;
const SHOW = 'write!(Sink, "{} {n}", Outer(n + 2)).is_ok().into()';

boxTest('each write! within a Display reaches its own arguments', {}, (box) => {
  const source = program(showing('write!(out, "<{:1$}>", Leaf, self.0 as usize)'), SHOW);
  for (const level of ['3', 'z']) {
    const used = buildAndRun(box, source, `-Copt-level=${level} -Clto`);
    assert.ok(used > 3000);
    assertCovers(analyse(box), used, 1.1);
  }
});

boxTest('a Display that shows its own type is recursion, as deep as the user says', {}, (box) => {
  for (const again of ['Outer(self.0 - 1)', 'black_box(format_args!("{}", Outer(self.0 - 1)))']) {
    const body = `if self.0 == 0 { write!(out, "({})", Leaf) } else { write!(out, "[{}]", ${again}) }`;
    const used = buildAndRun(box, program(showing(body), SHOW), '-O -Clto');
    assert.ok(
      analyse(box).doubts.some(({ kind }) => kind === 'recursion'),
      again,
    );
    assertCovers(analyse(box, '', { recursion: { 'core::fmt::write': 8 } }), used, 2);
  }
});
