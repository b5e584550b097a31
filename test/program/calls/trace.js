// The calls that a program really makes, from a run of bare clang's instrumented build.
import assert from 'node:assert/strict';

const TRACER = `#include <stdio.h>
  void __cyg_profile_func_enter(void *callee, void *site) { dprintf(3, "%lu %lu\\n", (long)site - 1, (long)callee); }
  void __cyg_profile_func_exit(void *callee, void *site) {}`;

/** Each pair is the names of a caller and of a callee. The caller has none if it is in a shared library. */
export function tracedCalls(box, clang, words) {
  box.write({ 'tracer.c': TRACER });
  box.ok(`${clang} -c tracer.c`);
  box.ok(`${clang}++ ${words} -finstrument-functions-after-inlining -no-pie tracer.o -o traced`);
  const pairs = box.sh('./traced 3>trace >/dev/null; sort -u trace').trim().split('\n');
  const symbols = [...box.ok('llvm-nm -S -t d traced').matchAll(/^(\d+) (\d+) [tTW] (.*)$/gm)];
  const namesAt = (address) =>
    symbols.filter(([, start, size]) => address >= +start && address < +start + +size).map((symbol) => symbol[3]);
  return pairs.map((pair) => pair.split(' ').map(Number).map(namesAt));
}

/** The traced calls that a whole graph lacks. */
export function missedCalls(traced, { functions, calls, targets }) {
  assert.ok(traced.length > 1, 'nothing was traced');
  const symbols = new Map(functions.map(({ name, symbol }) => [name, symbol]));
  const edges = calls.flatMap(({ caller, callee, callback, targets: list }) =>
    (targets[list] ?? [callee]).map((to) => ({ from: symbols.get(caller), to: symbols.get(to), callback })),
  );
  const isEdge = (callers, callees) => {
    const into = edges.filter(({ to }) => callees.includes(to));
    // A thunk can jump to its method, which then seems to be called by the thunk's caller.
    return into.some(
      ({ from, callback }) =>
        (callers.length === 0 ? callback : callers.includes(from)) ||
        (/^_ZT[hvc]/.test(from) && isEdge(callers, [from])),
    );
  };
  const isStartUp = ([name]) => /^(main$|_GLOBAL__sub_I|__cxx_global_var_init)/.test(name);
  return traced.filter(([callers, callees]) => !isStartUp(callees) && !isEdge(callers, callees));
}
