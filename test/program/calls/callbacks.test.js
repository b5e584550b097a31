// tllvm calls on functions that are handed to code without bitcode.
import assert from 'node:assert/strict';
import { allLlvms, boxTest } from '../../support/box.js';
import { missedCalls, tracedCalls } from './trace.js';

const callbacksOf = ({ calls }) =>
  [...new Set(calls.filter(({ callback }) => callback).map(({ caller, callee }) => `${caller} ${callee}`))].sort();

const C_LIBRARY = {
  'm.c': `#include <pthread.h>
    #include <signal.h>
    #include <stdio.h>
    #include <stdlib.h>
    #define APART __attribute__((noinline))
    struct job { pthread_mutex_t lock; void *(*run)(void *); };
    struct hooks { int size; void (*done)(int, int); }; void adopt(struct hooks *), remember(long (*)(long));
    extern void (*library_hook)(void);
    int up(const void *a, const void *b) { return 1; } int down(const void *a, const void *b) { return -1; }
    void *worker(void *p) { return p; } void *queued(void *p) { return 0; } void *unstarted(void *p) { return 0; }
    void on_signal(int n) {} void on_action(int n, siginfo_t *i, void *p) {} void first(void) {} void last(void) { puts(""); }
    void done(int a, int b) {} long twice(long n) { return 2 * n; } void hooked(void) {}
    APART void ascend(char *p) { qsort(p, 2, 1, up); } APART void descend(char *p) { qsort(p, 2, 1, down); }
    APART void spawn(void *(*f)(void *), void *p) { pthread_t t; pthread_create(&t, 0, f, p); }
    APART void start(struct job *j) { pthread_t t; pthread_create(&t, 0, j->run, 0); }
    APART void install(struct sigaction *a) { sigaction(SIGUSR1, a, 0); }
    APART void pass(long (*f)(long)) { remember(f); }
    APART void configure(void) { struct hooks h = {1, done}; adopt(&h); library_hook = hooked; }
    int main(int n, char **v) {
      static pthread_once_t once; struct sigaction action = {.sa_sigaction = on_action};
      struct job idle = {.run = unstarted}, *job = malloc(sizeof *job);
      job->run = queued; start(job); spawn(worker, &idle); pthread_mutex_lock(&idle.lock); printf("%p", unstarted); free(job);
      ascend(*v); descend(*v); install(&action); signal(SIGINT, on_signal); pthread_once(&once, first); atexit(last);
      pass(twice); configure();
    }`,
};

const CXX_LIBRARY = {
  'm.cpp': `#include <mutex>
    #include <ostream>
    #include <thread>
    #define APART __attribute__((noinline))
    volatile int count; APART void one() { count = 1; } APART void two(int n) { count = n; } APART void once() { count = 3; }
    struct Global { APART ~Global() { count = 4; } } global;
    struct Sink : std::streambuf { int overflow(int c) override { return c; } };
    APART void startOne() { std::thread(one).join(); } APART void startTwo() { std::thread([] { two(2); }).join(); }
    APART void write() { Sink sink; std::ostream(&sink).put('x'); }
    int main() { static std::once_flag flag; std::call_once(flag, [] { once(); }); startOne(); startTwo(); write(); }`,
};

for (const { version, bin } of allLlvms()) {
  for (const level of ['-O0', '-O2']) {
    const test = (name, files, body) =>
      boxTest(`${name} (LLVM ${version} ${level})`, files, body, { LLVM_COMPILER_PATH: bin });

    test('a function is called back from where it is handed over, and data is not', C_LIBRARY, (box) => {
      box.ok(`gclang ${level} -c m.c`);
      assert.deepEqual(callbacksOf(box.json('tllvm calls m.o --json')), [
        ...['ascend up', 'configure done', 'configure hooked', 'descend down', 'install on_action'],
        ...['main first', 'main last', 'main on_signal', 'pass twice', 'spawn worker', 'start queued'],
      ]);
    });

    test("no call that C++'s library makes in a run is missed", CXX_LIBRARY, (box) => {
      box.ok(`gclang++ ${level} -pthread m.cpp -o p`);
      const traced = tracedCalls(box, `${bin}/clang`, `${level} -pthread m.cpp`);
      assert.deepEqual(missedCalls(traced, box.json('tllvm calls p --json')), []);
      const chain = box.ok('tllvm calls p --path startTwo two');
      assert.match(chain, /_M_run\(\) {2}\[callback]/);
      assert.doesNotMatch(chain, /\[indirect]/);
    });
  }
}

const PARALLEL = {
  'm.c': `void region(void), task(void);
    void run(void) {
    #pragma omp parallel
      { region();
    #pragma omp task
        task();
      }
    }`,
};

boxTest("OpenMP's regions and tasks are called back", PARALLEL, (box) => {
  box.ok('gclang -fopenmp -c m.c');
  assert.equal(box.ok('tllvm calls m.o --path run region').match(/\[callback]/g).length, 1);
  assert.equal(box.ok('tllvm calls m.o --path run task').match(/\[callback]/g).length, 2);
});

const TWO_WAYS = {
  'm.c': `#include <stdlib.h>
    void goal(void) {} void (*volatile hook)(void) = goal; void beyond(int n) {} void (*volatile further)(int) = beyond;
    void leave(void) { goal(); further(1); }
    void prepare(void) { atexit(leave); }
    int main(void) { hook(); prepare(); }`,
};

boxTest('a path takes as few guesses as it can, and every format marks a callback', TWO_WAYS, (box) => {
  box.ok('gclang -g m.c -o p');
  const start = 'main -> prepare  m.c:5\nprepare -> leave  [callback]  m.c:4\n';
  assert.equal(box.ok('tllvm calls p --path main goal'), `${start}leave -> goal  m.c:3\n`);
  assert.equal(box.ok('tllvm calls p --path main beyond'), `${start}leave -> beyond  [indirect]  m.c:3\n`);
  const [{ caller, indirect, callback }] = box.json('tllvm calls p --callees prepare --json').calls.slice(-1);
  assert.deepEqual([caller, indirect, callback], ['prepare', false, true]);
  assert.equal(box.ok('tllvm calls p --format dot').match(/label="callback"/g).length, 1);
});
