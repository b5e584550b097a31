// tllvm calls on virtual calls, and on calls that only look like them.
import assert from 'node:assert/strict';
import { allLlvms, boxTest } from '../../support/box.js';
import { missedCalls, tracedCalls } from './trace.js';

const CLASSES = {
  'c.h': `struct Large { long words[8]; }; struct Later;
    struct A { virtual ~A(); virtual int width(); virtual int height(); virtual A *self(); virtual Large large(); virtual Large other(); };
    struct Side { long pad; virtual void a(); virtual void b(); virtual void c(); virtual void d(); virtual void e();
      virtual int side(); virtual int late(Later); };
    struct B : Side, A { ~B(); int width() override; int height() override; B *self() override; };
    struct V : virtual A { V(); int width() override; }; struct W : V { int height() override; };
    struct Inline : Side { int side() override { return 9; } };
    struct Object; struct Operations { int (*first)(Object *), (*second)(Object *); }; struct Object { const Operations *ops; };
    struct Interface { virtual long first(long, long), second(long, long); };
    int width(A *), either(A *, bool), member(A *, int (A::*)()), operate(Object &), late(Side *), fresh(bool);
    long large(A *), byHand(Interface *); A *self(A *); void destroy(A *);`,
  'classes.cpp': `#include "c.h"
    struct Later { int n; }; volatile int count;
    A::~A() { count = 1; } int A::width() { return 1; } int A::height() { return 2; } A *A::self() { return this; }
    Large A::large() { return {}; } Large A::other() { return {{1}}; }
    void Side::a() {} void Side::b() {} void Side::c() {} void Side::d() {} void Side::e() {}
    int Side::side() { return 3; } int Side::late(Later l) { return l.n; } int late(Side *s) { return s->late({1}); }
    B::~B() { count = 2; } int B::width() { return 4; } int B::height() { return 5; } B *B::self() { return this; }
    V::V() { ::width(this); } int V::width() { return 6; } int W::height() { return 7; }`,
  'uses.cpp': `#include "c.h"
    int width(A *a) { return a->width(); } int either(A *a, bool wide) { return wide ? a->width() : a->height(); }
    int member(A *a, int (A::*method)()) { return (a->*method)(); } long large(A *a) { return a->large().words[0]; }
    A *self(A *a) { return a->self(); } void destroy(A *a) { delete a; }
    int operate(Object &o) { return o.ops->second(&o); } long byHand(Interface *i) { return i->second(1, 2); }
    int fresh(bool is) { Side *s = is ? new Side : new Inline; return s->side(); }`,
  'main.cpp': `#include "c.h"
    #include <functional>
    #include <initializer_list>
    int plain(Object *) { return 8; } const Operations operations = {plain, plain};
    long handMade(void *, long a, long) { return a; } long (*const table[])(void *, long, long) = {nullptr, handMade};
    int main(int n, char **) {
      for (A *a : {new A, (A *)new B, (A *)new W}) {
        width(a); either(a, true); either(a, false); member(a, &A::height); large(a); self(a);
        std::function<int(A *)> call = &A::width; call(a); destroy(a);
      }
      Object o{&operations}; operate(o); Inline in; late(&in); fresh(true); fresh(false);
      const void *object = table; byHand((Interface *)&object);
    }`,
};
const SOURCES = 'main.cpp uses.cpp classes.cpp';

/** The methods that a function can call through pointers, with each thunk under its method's name. */
function reachedBy({ calls, targets }, name) {
  const own = calls.filter(({ caller, indirect }) => indirect && caller.startsWith(`${name}(`));
  const names = own.flatMap((call) => targets[call.targets]).map((one) => one.replace(/^.* thunk to |\(.*/g, ''));
  return [...new Set(names)].sort();
}

function checkSlots(graph) {
  assert.deepEqual(reachedBy(graph, 'width'), ['A::width', 'B::width', 'V::width']);
  assert.deepEqual(reachedBy(graph, 'large'), ['A::large']);
  assert.deepEqual(reachedBy(graph, 'self'), ['A::self', 'B::self']);
  assert.deepEqual(reachedBy(graph, 'byHand'), ['handMade']);
  assert.ok(reachedBy(graph, 'either').every((name) => /width|height/.test(name)));
}

for (const { version, bin } of allLlvms()) {
  for (const flags of version === 19 ? ['-O0', '-O2 -g', '-O0 -fno-rtti'] : ['-O0 -g', '-O2']) {
    boxTest(
      `a virtual call reaches its slot, and no call of a run is missed (LLVM ${version} ${flags})`,
      CLASSES,
      (box) => {
        box.ok(`gclang++ ${flags} ${SOURCES} -o p`);
        const graph = box.json('tllvm calls p --json');
        assert.deepEqual(missedCalls(tracedCalls(box, `${bin}/clang`, `${flags} ${SOURCES}`), graph), []);
        checkSlots(graph);
        assert.ok(!graph.targets.flat().some((name) => name.includes('personality')));
      },
      { LLVM_COMPILER_PATH: bin },
    );
  }
}

boxTest('slots are told apart under a preset, and a path leads through a thunk', CLASSES, (box) => {
  box.ok(`gclang++ -O2 ${SOURCES} -o p`);
  checkSlots(box.json('tllvm calls p --preset analysis --json'));
  assert.equal(
    box.ok('tllvm calls p --preset analysis --path width _ZN1B5widthEv').replace(/ {2}\S+$/gm, ''),
    'width(A*) -> non-virtual thunk to B::width()  [indirect]\nnon-virtual thunk to B::width() -> B::width()\n',
  );
});

boxTest('vtables of an unknown layout leave every method a target', CLASSES, (box) => {
  box.ok(`gclang++ -fexperimental-relative-c++-abi-vtables -c ${SOURCES}`);
  box.ok('llvm-ar rc all.a main.o uses.o classes.o');
  const reached = reachedBy(box.json('tllvm calls all.a --json'), 'width');
  assert.ok(reached.includes('A::width') && reached.includes('A::height'), reached.join());
});

const INLINE_ONLY = {
  'm.c': `int deep(int); extern int (*hook)(int);
    extern inline __attribute__((gnu_inline)) int wrap(int n) { return deep(n) + hook(n); }
    int main(int n, char **v) { return wrap(n); }`,
  'd.c': 'int deep(int n) { return n; } static int hooked(int n) { return n; } int (*hook)(int) = hooked;',
};

boxTest('calls inside a body that is only there to be inlined count', INLINE_ONLY, (box) => {
  box.ok('gclang -O2 m.c d.c -o p');
  assert.equal(
    box.ok('tllvm calls p --preset analysis --path main deep'),
    'main -> wrap  m.c:3\nwrap -> deep  m.c:2\n',
  );
  assert.match(box.ok('tllvm calls p --preset analysis --callers hooked'), /^wrap -> hooked {2}\[indirect]/);
});

const THREAD_OF_A_MEMBER = {
  'm.cc': `#include <future>
struct A { virtual ~A() {} };
struct X { void plain() {} };
void drop(A *a) { delete a; }
int main() {
  X x;
  std::thread(&X::plain, &x).join();
  std::async(std::launch::async, [] {}).get();
  drop(new A);
}`,
};

boxTest('what a thread is handed is in no slot', THREAD_OF_A_MEMBER, (box) => {
  box.ok('gclang++ m.cc -o p');
  const callees = box.ok('tllvm calls p --callees drop');
  assert.match(callees, /A::~A/);
  assert.doesNotMatch(callees, /X::plain|thread::join|__invoke\(\)/);
});
