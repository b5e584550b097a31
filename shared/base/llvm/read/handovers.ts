// Where a module may hand a function to code that it does not define, as in `qsort(list, count, size, compare)`.
// Most pointers that are passed to a library are data, and that data often holds functions which the library never
// sees. So the search is wide only where an argument is known to be a callback.
import { ENUMS, type Ref, llvm } from '../c-api.js';
import type { Handover, Holder } from '../facts.js';
import { libraryCall } from '../library-calls.js';
import { Global, argumentsOf, calleeNameOf, isPointer } from '../values.js';
import type { FlowReader } from './read-flows.js';

/** The argument that is the callback or holds it, and how many parameters that callback can have. */
const TAKES_CALLBACK: [name: RegExp, argument: number, arities: number[]][] = [
  [/^pthread_create$/, 2, [1]],
  [/^(thrd_create|(__sysv_|bsd_)?signal)$/, 1, [1]],
  [/^(pthread|call)_once$/, 1, [0]],
  [/^sigaction$/, 1, [1, 3]],
  [/^(atexit|at_quick_exit)$/, 0, [0]],
  [/^(__cxa_(thread_)?atexit)$/, 0, [0, 1]],
  [/^qsort$/, 3, [2]],
  [/^bsearch$/, 4, [2]],
];

/** A lock is often the first field of a structure that also holds functions. */
const TAKES_LOCK = /^(pthread_(mutex|cond|rwlock|spin|barrier)|mtx|cnd|sem)_/;

/** The value itself, and the words of the variable that it is the address of. */
function closeHoldersOf(flows: FlowReader, value: Ref): Holder[] {
  if (!isPointer(value)) return [];
  const content = flows.layout.baseOf(value)[1] === 0 ? flows.wordAt(value, 'words') : undefined;
  return flows
    .exactHoldersOf(value)
    .filter(({ kind }) => kind !== 'fixed')
    .concat(content ?? []);
}

function ofCall(flows: FlowReader, call: Ref): Handover | undefined {
  const callee = Global.behind(llvm.GetCalledValue(call));
  if (!callee?.isDeclaration && !callee?.isOnlyForInlining) return undefined;
  const [to, given] = [callee.name, argumentsOf(call)];
  const [, at = -1, arities] = TAKES_CALLBACK.find(([name]) => name.test(to)) ?? [];
  const callback = given[at];
  if (callback) return { to, holders: flows.looseHoldersOf(callback), arities };
  if (to.startsWith('llvm.') || TAKES_LOCK.test(to) || libraryCall(to)) return undefined;
  return { to, holders: given.flatMap((value) => closeHoldersOf(flows, value)) };
}

/** A library can also find a function in a variable of its own. `std::call_once` uses a thread-local one. */
function ofStore(flows: FlowReader, store: Ref): Handover | undefined {
  const [place] = flows.layout.baseOf(llvm.GetOperand(store, 1));
  const isThreadLocal = calleeNameOf(place)?.startsWith('llvm.threadlocal.');
  const variable = Global.behind(isThreadLocal ? llvm.GetOperand(place, 0) : place);
  if (!variable?.isDeclaration) return undefined;
  return { to: variable.name, holders: flows.exactHoldersOf(llvm.GetOperand(store, 0)) };
}

export function handoverOf(flows: FlowReader, instruction: Ref, opcode: number): Handover | undefined {
  const read = opcode === ENUMS.Store ? ofStore : opcode === ENUMS.Call || opcode === ENUMS.Invoke ? ofCall : undefined;
  const handover = read?.(flows, instruction);
  return handover?.holders.length ? handover : undefined;
}
