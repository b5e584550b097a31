// Many modules are linked in groups. A plain llvm-link, and the binary, are the oracles.
import assert from 'node:assert/strict';
import { ROOT, boxTest, otherLlvms } from '../../support/box.js';

const COUNT = 36;
const numbers = Array.from({ length: COUNT }, (_, at) => at);

/** Each has a static of one name, a constructor, an entry in a table, and copies of a weak and of an inline function. */
const unit = (at) => `extern "C" int printf(const char *, ...);
  __attribute__((noinline)) inline int shared() { return ${at}; }
  ${at === 20 ? '' : '__attribute__((weak))'} int hook() { return ${at}; }
  __attribute__((weak)) int first() { return ${at}; }
  __attribute__((noinline)) static int own() { return ${at}; }
  __attribute__((used, section("table"))) static int entry = ${at};
  __attribute__((constructor(${200 + (at % 3)}))) static void start() { printf("%d:%d,%d,%d ", own(), shared(), hook(), first()); }`;

const MAIN = `extern "C" int printf(const char *, ...); extern "C" int late(); extern int __start_table[], __stop_table[];
  int main() { for (int *at = __start_table; at < __stop_table; at++) printf("%d ", *at); return late(); }`;

boxTest('groups give the program of a plain link', {}, (box) => {
  // The line break keeps one file out of any archive.
  const sources = numbers.map((at) => (at === 9 ? 'a\nb.cpp' : `${at}.cpp`));
  box.write({ 'm.cpp': MAIN, ...Object.fromEntries(sources.map((name, at) => [name, unit(at)])) });
  // Nothing in its own group uses this definition, but the first module does.
  box.write({ 'late.ll': 'define linkonce_odr i32 @late() { ret i32 42 }' });
  box.ok(['gclang++', '-w', '-c', 'm.cpp', 'late.ll', ...sources]);
  const objects = sources.map((name) => name.replace(/cpp$/, 'o'));
  box.ok(['gclang++', 'm.o', ...objects.toSpliced(30, 0, 'late.o'), '-o', 'p']);

  assert.match(box.run('get-bc -S p', { env: { WLLVM_OUTPUT_LEVEL: 'INFO' } }).stderr, /--disable-verify.*\/0\.a /);
  assert.match(box.ok(['sh', `${ROOT}/examples/plain-link.sh`, 'p']), /^ok/);
  box.all('get-bc -j 1 p -o again.bc', 'clang++ -w p.bc -o module');
  assert.deepEqual(box.read('again.bc', null), box.read('p.bc', null));
  const { status, stdout } = box.run('./module');
  assert.deepEqual([status, stdout], [42, box.run('./p').stdout]);
});

for (const bin of [undefined, ...otherLlvms().map((llvm) => llvm.bin)]) {
  boxTest(`a broken module is refused by name (${bin ?? 'the main LLVM'})`, {}, (box) => {
    const env = bin ? { PATH: `${bin}:${box.env.PATH}`, LLVM_COMPILER_PATH: bin } : {};
    box.write({
      'good.ll': 'define weak i32 @f() { ret i32 1 }',
      'bad.ll': 'define i32 @g() {\n%a = add i32 %b, 1\n%b = add i32 1, 1\nret i32 %a }',
    });
    box.sh('llvm-as good.ll; llvm-as --disable-verify bad.ll', { env });
    box.write(Object.fromEntries(numbers.map((at) => [`${at}.bc`, box.read('good.bc', null)])));
    const members = numbers.map((at) => `${at}.bc`);
    box.ok(['llvm-ar', 'qcS', 'good.a', ...members]);
    box.ok('get-bc -b good.a', { env });
    box.ok(['llvm-ar', 'qcS', 'bad.a', ...members.toSpliced(17, 0, 'bad.bc')]);
    box.refuses(/bad\.a\(bad\.bc\) is broken: .*dominate/, 'get-bc -b bad.a', { env });
    assert.ok(!box.exists('bad.a.bc'));
  });
}
