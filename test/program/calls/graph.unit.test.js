import assert from 'node:assert/strict';
import { test } from 'node:test';
import { FlowTable } from '../../../shared/base/llvm/flow-table.ts';
import { addCallbacks } from '../../../shared/program/calls/callbacks.ts';
import { buildCallGraph } from '../../../shared/program/calls/graph.ts';
import { queryCalls } from '../../../shared/program/calls/query.ts';
import { narrowVirtualCalls } from '../../../shared/program/calls/virtual-slots.ts';

const taking = (...parameters) => ({ result: 'void', parameters, variadic: false });
const global = (owner) => ({ kind: 'global', owner });
const through = (signature, more) => ({ signature, isFixed: false, holders: [], exactHolders: [], ...more });
const variable = (name, mentions, more) => ({ kind: 'variable', name, linkage: 'strong', mentions, ...more });

function body(name, callees = [], more = {}) {
  const nothing = { indirectCalls: [], mentions: [], handovers: [], labels: [], assembly: '', signature: taking() };
  return {
    kind: 'function',
    name,
    linkage: 'strong',
    calls: callees.map((callee) => ({ callee })),
    ...nothing,
    ...more,
  };
}

/** What LLVM would read from a module. Each of `copies` is a pair of holders. */
function unit(source, definitions, copies = []) {
  const signatures = definitions.flatMap(({ name, signature }) => (signature ? [[name, signature]] : []));
  const table = new FlowTable();
  for (const [from, to] of copies) table.copy(from, to);
  const { flows } = table;
  return { source, facts: { definitions, signatures, flows, inlineBodies: [], constructors: [] } };
}

const callsIn = (graph, name) => graph.nodes.find(({ symbol }) => symbol === name).calls;
const targetsIn = (graph, name) => callsIn(graph, name).map(({ targets }) => targets.map(({ symbol }) => symbol));

test("a name means the module's own static, or else the strong definition", () => {
  const graph = buildCallGraph([
    unit('a.c', [
      body('main', ['own', 'hook', 'llvm.memcpy.p0.p0.i64', 'llvm.trap']),
      body('own', [], { linkage: 'local' }),
      body('hook', [], { linkage: 'weak' }),
    ]),
    unit('b.c', [body('own'), body('hook')]),
  ]);
  assert.deepEqual(
    callsIn(graph, 'main').map(({ targets: [{ symbol, source }] }) => [symbol, source]),
    [
      ['own', 'a.c'],
      ['hook', 'b.c'],
      ['memcpy', undefined],
    ],
  );
});

test('a pointer reaches the taken functions of its type, and one that is cast to it in another module', () => {
  const other = { signature: taking('i64') };
  const graph = buildCallGraph([
    unit('a.c', [body('main', [], { indirectCalls: [through(taking(), { holders: [global('hook')] })] })]),
    unit(
      'b.c',
      [
        body('fits'),
        body('untaken'),
        body('cast', [], other),
        body('unlike', [], other),
        variable('hook', ['cast']),
        variable('table', ['fits', 'unlike']),
      ],
      [[global('cast'), global('hook')]],
    ),
  ]);
  assert.deepEqual(targetsIn(graph, 'main'), [['fits', 'cast']]);
});

test("a virtual call reaches only its own slot, in C++'s tables and in Rust's", () => {
  const methods = [body('first'), body('second'), body('plain'), variable('pointer', ['plain'])];
  const graphWith = (table, call) =>
    buildCallGraph([
      unit('a', [
        body('main', [], { indirectCalls: [through(taking(), call)] }),
        ...methods,
        variable('table', ['first', 'second'], table),
      ]),
    ]);

  const cxx = graphWith(
    {
      virtualSlots: [
        ['+0', 'first'],
        ['+8', 'second'],
      ],
    },
    { vtableRead: { slots: ['+8'], isVirtual: true } },
  );
  assert.deepEqual(targetsIn(cxx, 'main'), [['plain', 'second']]);
  narrowVirtualCalls(cxx.nodes, cxx.vtables, cxx.flows);
  assert.deepEqual(targetsIn(cxx, 'main'), [['second']]);

  const slots = ['first', 'second'].map((name, at) => [{ kind: 'slot', offset: 24 + 8 * at }, name]);
  assert.deepEqual(targetsIn(graphWith({ slots }, { label: { kind: 'method', offset: 24 } }), 'main'), [
    ['plain', 'first'],
  ]);
});

test('a callback is called by the function that hands it to code without bitcode', () => {
  const sorter = (name, compare) =>
    body(name, ['qsort'], { mentions: [compare], handovers: [{ to: 'qsort', holders: [global(compare)] }] });
  const graph = buildCallGraph([
    unit('a.c', [sorter('up', 'less'), sorter('down', 'more'), body('less'), body('more')]),
  ]);
  addCallbacks(graph);
  assert.deepEqual([targetsIn(graph, 'up'), targetsIn(graph, 'qsort')], [[['qsort'], ['less']], []]);
});

test('a path of direct calls is preferred to a shorter one through a pointer', () => {
  const graph = buildCallGraph([
    unit('a.c', [
      body('main', ['middle'], { mentions: ['goal'], indirectCalls: [through(taking())] }),
      body('middle', ['goal']),
      body('goal', ['puts']),
    ]),
  ]);
  const answer = (query) => queryCalls(graph, query, 'p');
  const calls = (query) =>
    answer(query).calls.map(({ caller, callee, indirect }) => `${caller} ${indirect ? '~' : '>'} ${callee}`);
  assert.deepEqual(calls({ path: ['main', 'goal'] }), ['main > middle', 'middle > goal']);
  assert.deepEqual(calls({ callers: 'goal' }), ['main ~ goal', 'middle > goal']);
  assert.deepEqual(calls({ externals: true }), ['goal > puts']);
  assert.equal(answer({ path: ['goal', 'main'] }).found, false);
});
