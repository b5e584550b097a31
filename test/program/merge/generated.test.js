// Seeded programs that mix the features of a link. The binary is the oracle for its module and its rebuilds.
import assert from 'node:assert/strict';
import { boxTest } from '../../support/box.js';
import { seeded } from '../../support/random.js';

const FILES = 4;
const C = 'extern "C"';

/** Each gives code for some of the files, an expression for some of them to print, and flags for the link. */
const FEATURES = {
  weak({ below }, add) {
    const strong = below(FILES + 2);
    for (let at = 0; at < FILES; at++) {
      const alias = `${C} int first_hook${at}() __attribute__((alias("hook")));`;
      add(
        at,
        `${C} ${at === strong ? '' : '__attribute__((weak))'} int hook() { return ${at}; } ${alias}`,
        `hook() * 10 + first_hook${at}()`,
      );
    }
  },
  wrap({ below }, add) {
    const [real, wrapper] = [below(2), 2 + below(2)];
    add(real, `${C} __attribute__((noinline, weak)) int wrapped() { return 1; }`, 'wrapped()');
    add(1 - real, `${C} int wrapped();`, 'wrapped()');
    add(wrapper, `${C} int __real_wrapped(); ${C} int __wrap_wrapped() { return 20 + __real_wrapped(); }`);
    return ['-Wl,--wrap=wrapped'];
  },
  wrapOfLibrary({ below }, add) {
    add(
      below(FILES),
      `${C} int __real_getpagesize(); ${C} int __wrap_getpagesize() { return __real_getpagesize() + 1; }`,
    );
    add(below(FILES), `${C} int getpagesize();`, 'getpagesize()');
    return ['-Xlinker', '--wrap', '-Xlinker', 'getpagesize'];
  },
  defsym({ below }, add) {
    add(below(FILES), `${C} int chosen() { return 7; }`);
    add(below(FILES), `${C} int choice();`, 'choice()');
    return ['-Wl,--defsym,choice=chosen'];
  },
  staticsInAssembly(_, add) {
    for (let at = 0; at < FILES; at++) {
      const read = 'static int peek() { int r; __asm__("movl value(%%rip), %0" : "=r"(r)); return r; }';
      add(at, `__attribute__((used)) static int value __asm__("value") = ${at + 50}; ${read}`, 'peek()');
    }
  },
  labelsAndSections({ pick }, add) {
    for (let at = 0; at < FILES; at++) {
      const ending = pick(['', '.section .rodata', '.data', '.intel_syntax noprefix', '.pushsection .rodata']);
      const text = `helper: mov $${at + 60}, %eax; ret\\n.globl entry${at}\\nentry${at}: jmp helper\\n${ending}`;
      add(at, `__asm__("${text}"); ${C} int entry${at}();`, `entry${at}()`);
    }
  },
  constructors({ below, pick }, add) {
    for (let at = 0; at < FILES; at++) {
      const shared = below(2) ? 'inline int shared = printf("shared ");' : '';
      const priority = pick(['', '(200)', '(300)']);
      add(
        at,
        `__attribute__((constructor${priority})) static void early() { printf("c${at} "); }
        __attribute__((destructor${priority})) static void late() { printf("d${at} "); }
        ${shared} inline int own${at} = printf("i${at} "); static int plain = printf("p${at}:%d ", own${at});`,
      );
    }
  },
  table(_, add) {
    for (let at = 0; at < FILES; at++)
      add(at, `__attribute__((used, section("table"))) static int a = ${at}, b = ${at + 5};`);
    const walk =
      'static int walk() { int sum = 0; for (int *p = __start_table; p < __stop_table; p++) sum = 3 * sum + *p; return sum; }';
    add(0, `extern int __start_table[], __stop_table[]; ${walk}`, 'walk()');
  },
  macros(_, add) {
    for (let at = 0; at < FILES; at++) {
      const use = 'static int viaMacro() { int r; __asm__("load %0" : "=r"(r)); return r; }';
      add(at, `__asm__(".att_syntax\\n.macro load reg\\nmov $${at + 70}, \\\\reg\\n.endm"); ${use}`, 'viaMacro()');
    }
  },
};

for (const seed of [1, 2, 3, 4]) {
  boxTest(`binary, module and rebuilds behave alike (seed ${seed})`, {}, (box) => {
    const random = seeded(seed);
    for (let round = 0; round < 3; round++) {
      const files = Array.from({ length: FILES }, () => ({ code: [`${C} int printf(const char *, ...);`], shown: [] }));
      const add = (at, code, shown) => (
        files[at].code.push(code),
        shown && files[at].shown.push(`printf("%d ", ${shown});`)
      );
      const names = Object.keys(FEATURES).filter(() => random.below(2));
      const linkFlags = [
        `-fuse-ld=${random.pick(['bfd', 'lld', 'gold'])}`,
        ...names.flatMap((name) => FEATURES[name](random, add) ?? []),
      ];
      for (const [at, { code, shown }] of files.entries()) {
        box.write({ [`${at}.cpp`]: `${code.join('\n')}\nvoid show${at}() { ${shown.join(' ')} }` });
        const flags = [
          random.pick(['-O0', '-O2']),
          random.pick(['-fPIC', '-fPIE']),
          random.pick(['-g', '-fshort-wchar', '-ffunction-sections']),
        ];
        box.ok(['gclang++', '-w', ...flags, '-c', `${at}.cpp`]);
      }
      box.write({
        'm.cpp': `${files.map((_, at) => `void show${at}();`).join('')} int main() { ${files.map((_, at) => `show${at}();`).join('')} }`,
      });
      box.ok(`ar rcs lib${round}.a 2.o 3.o`);
      const inputs = random.pick([
        ['0.o', '1.o', '2.o', '3.o'],
        ['3.o', '1.o', '0.o', '2.o'],
        ['1.o', '0.o', '-L.', `-l${round}`],
      ]);
      box.ok(['gclang++', 'm.cpp', ...inputs, ...linkFlags, '-o', 'p']);

      box.all('get-bc -S p', 'clang++ -w p.bc -o module', 'tllvm rebuild p -o plain', 'tllvm verify p');
      box.all('tllvm rebuild p --passes default<O1> -o merged', 'tllvm rebuild p --each --passes verify -o each');
      const wanted = box.ok('./p');
      for (const program of ['module', 'plain', 'merged', 'each'])
        assert.equal(box.ok(`./${program}`), wanted, `${program}, round ${round}: ${names} ${inputs} ${linkFlags}`);
    }
  });
}
