import assert from 'node:assert/strict';
import fs from 'node:fs';
import { ROOT, boxTest } from '../../support/box.js';

const manifest = (name, more = '') => `[package]\nname = "${name}"\nversion = "0.1.0"\nedition = "2021"\n${more}`;
const WORKSPACE = {
  'Cargo.toml': manifest('my-app', '[dependencies]\ndep = { path = "dep" }\nmac = { path = "mac" }\n'),
  'src/main.rs':
    'fn main() { std::process::exit(dep::answer(std::env::args().collect::<Vec<_>>().len()) + mac::zero!()) }\n#[test] fn works() { assert_eq!(dep::answer(1), 42) }',
  'examples/sample.rs': 'fn main() { dep::answer(0); }',
  'dep/Cargo.toml': manifest('dep'),
  'dep/src/lib.rs':
    '#[no_mangle] #[inline(never)] pub fn answer(n: usize) -> i32 { 41 + n as i32 }\npub mod other { #[no_mangle] pub fn untouched() {} }',
  'mac/Cargo.toml': manifest('mac', '[lib]\nproc-macro = true\n'),
  'mac/src/lib.rs':
    '#[proc_macro] pub fn zero(_: proc_macro::TokenStream) -> proc_macro::TokenStream { "0".parse().unwrap() }',
};
const CARGO = { RUSTC_WRAPPER: 'grustc', CARGO_NET_OFFLINE: 'true' };

const cratesOf = (box, binary) =>
  [...new Set(box.json(`get-bc -b --json -o out.bc ${binary}`).modules.map(({ crate }) => crate))].sort();
const rebuiltExits = (box, status, binary) => {
  box.ok(`tllvm rebuild ${binary} -o again`);
  box.exits(status, './again');
};

boxTest(
  'debug builds, with edits, stay right, fresh and tidy',
  WORKSPACE,
  (box) => {
    box.all('cargo check', 'cargo build --bins --tests --examples');
    assert.doesNotMatch(box.run('cargo build').stderr, /Compiling/);
    const test = box.list('target/debug/deps').filter((name) => /^my_app-\w+$/.test(name));
    assert.equal(test.length, 2);
    for (const name of test) assert.deepEqual(cratesOf(box, `target/debug/deps/${name}`), ['dep', 'my_app']);
    assert.deepEqual(cratesOf(box, 'target/debug/examples/sample'), ['dep', 'sample']);

    const bitcodeFiles = () => box.list('target/debug/deps').filter((name) => name.endsWith('.bc'));
    const before = bitcodeFiles();
    box.write({ 'dep/src/lib.rs': WORKSPACE['dep/src/lib.rs'].replace('41', '6') });
    box.ok('cargo build');
    assert.deepEqual(bitcodeFiles(), before);
    assert.deepEqual(
      before.filter((name) => !name.startsWith('.')),
      [],
    );
    rebuiltExits(box, 7, 'target/debug/my-app');

    box.write({ 'src/main.rs': 'nonsense' });
    box.exits(101, 'cargo build');
    assert.deepEqual(cratesOf(box, 'target/debug/my-app'), ['dep', 'my_app']);
  },
  CARGO,
);

boxTest(
  'release builds, with each kind of LTO and the RUSTFLAGS of the user',
  WORKSPACE,
  (box) => {
    box.write({ 'dep/src/lib.rs': `#[cfg(users_flag)] ${WORKSPACE['dep/src/lib.rs']}` });
    for (const lto of ['false', 'thin', 'fat']) {
      const messages = box.ok('cargo build --release --message-format=json', {
        env: { CARGO_PROFILE_RELEASE_LTO: lto, RUSTFLAGS: '--cfg users_flag' },
      });
      assert.deepEqual(JSON.parse(messages.trim().split('\n').at(-1)), { reason: 'build-finished', success: true });
      rebuiltExits(box, 42, 'target/release/my-app');
      const imports = (flags) =>
        box
          .json(`get-bc --json -o out.bc ${flags} target/release/my-app`)
          .nativeOnlySymbols.filter((name) => name.includes('lang_start'));
      assert.deepEqual([imports('').length, imports('--with-std').length], [lto === 'false' ? 1 : 0, 0], lto);
    }
  },
  CARGO,
);

boxTest(
  'libraries of every kind, with C from a build script',
  {
    'Cargo.toml': manifest('both', '[lib]\ncrate-type = ["rlib", "cdylib", "staticlib"]\n'),
    'src/lib.rs':
      'extern "C" { fn from_c() -> i32; }\n#[no_mangle] pub extern "C" fn f() -> i32 { *Box::new(unsafe { from_c() }) }',
    'c.c': 'int from_c(void) { return 42; }',
    'm.c': 'int f(void); int main(void) { return f(); }',
    'build.rs': `fn main() { let out = std::env::var("OUT_DIR").unwrap();
    let script = "gclang -fPIC -c c.c -o $OUT_DIR/c.o && ar rc $OUT_DIR/libpart.a $OUT_DIR/c.o";
    assert!(std::process::Command::new("sh").args(["-c", script]).status().unwrap().success());
    println!("cargo:rustc-link-search={out}\\ncargo:rustc-link-lib=static=part"); }`,
  },
  (box) => {
    box.ok('cargo build');
    for (const ending of ['rlib', 'so', 'a'])
      assert.deepEqual(cratesOf(box, `target/debug/libboth.${ending}`), ['both', undefined], ending);
    assert.ok(
      box
        .json('get-bc -b --with-std --json -o out.bc target/debug/libboth.rlib')
        .modules.some(({ source }) => source.startsWith('std.')),
    );
    box.all(
      // Debian's rustc gives the library a soname, so the copy keeps its name.
      'tllvm rebuild target/debug/libboth.so -o libboth.so',
      'clang m.c ./libboth.so -Wl,-rpath,. -o p',
      'gclang m.c target/debug/libboth.a -o q',
    );
    box.exits(42, './p');
    rebuiltExits(box, 42, 'q');
  },
  CARGO,
);

boxTest(
  'a crate from before the wrapper was set is reported',
  WORKSPACE,
  (box) => {
    box.ok('cargo build', { env: { RUSTC_WRAPPER: '' } });
    box.write({ 'src/main.rs': `${WORKSPACE['src/main.rs']}\n` });
    box.ok('cargo build');
    box.refuses(/libdep-.*cargo clean/, 'get-bc -S target/debug/my-app');
  },
  CARGO,
);

boxTest(
  'grustc by hand, and stack analysis of Rust',
  {
    'a.rs':
      '#[inline(never)] fn deep(n: usize) -> u8 { std::hint::black_box([0u8; 5000])[n & 1] }\nfn main() { deep(std::hint::black_box(1)); }',
  },
  (box) => {
    assert.equal(box.run('grustc -O a.rs -o prog').stderr, '');
    const [{ max, path }] = box.json('tllvm stack prog a::main --format json').roots;
    assert.deepEqual(path.slice(0, 2), ['a::main', 'a::deep']);
    assert.ok(max > 5000 && max < 5300, String(max));
  },
);

boxTest(
  'tllvm cargo applies a pass, after a plain build too, and skips a crate',
  {},
  (box) => {
    fs.cpSync(`${ROOT}/examples/rust-interrupts`, box.dir, { recursive: true });
    box.all(
      `sh ${ROOT}/examples/interrupts/build.sh ${/LLVM version: (\d+)/.exec(box.ok('rustc -vV'))[1]} interrupts.so`,
      'cargo build --release',
    );
    assert.equal(box.ok('tllvm cargo run -- --release'), 'ticker: interrupted\nquiet: interrupted\n');
    box.ok('tllvm cargo build --debug --skip quiet -- --release');
    assert.equal(box.ok('target/release/ticker-ci'), 'ticker: interrupted\nquiet: undisturbed\n');
    assert.equal(box.ok('target/release/ticker'), 'ticker: undisturbed\nquiet: undisturbed\n');
    assert.ok(box.exists('target/release/ticker-ci.tllvm/whole.o'));
    box.write({ 'Cargo.toml': `${box.read('Cargo.toml')}plugins = 1\n` });
    box.refuses(/"plugins" is not a known key/, 'tllvm cargo build -- --release');
  },
  { CARGO_NET_OFFLINE: 'true' },
);

boxTest(
  "tllvm cargo run passes on the program's arguments and status",
  WORKSPACE,
  (box) => {
    box.exits(44, 'tllvm cargo run --passes default<O1> -- --bin my-app -- one --two');
  },
  { CARGO_NET_OFFLINE: 'true' },
);
