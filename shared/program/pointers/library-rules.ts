// Turns what base/llvm/library-calls.ts says of a library function into rules of the pointer analysis. Pure.
import type { LibraryCall } from '../../base/llvm/library-calls.js';
import type { Id, Program } from '../../base/llvm/program.js';
import { ANYWHERE, shifted } from './offsets.js';
import { AddressSet, type MemoryObject, type PointerGraph } from './pointer-graph.js';

/** What these rules use of the analysis in points-to.ts. */
interface Analysis {
  graph: PointerGraph;
  program: Program;
  frees: { instruction: Id; address: AddressSet }[];
  addressesOf(id: Id | undefined): AddressSet;
  objectOf(site: Id): MemoryObject;
  escape(id: Id): void;
  write(instruction: Id, content: AddressSet, address: AddressSet, bytes: number): void;
}

/** A conversion of printf that takes the next argument in turn, and its letter. */
const CONVERSION = /%[-+ #'\d.*]*[hlLqjzt]*([^])/g;

/**
 * The pointers after a format are only read if it prints each as a string. `%n` writes through one, `%p` shows it, and a
 * format that is not constant may do either.
 */
function unexplainedPointers(program: Program, call: Id, given: readonly Id[]): Id[] {
  const fixedCount = program.at(call).fixedCount ?? given.length;
  const pointers = given.slice(fixedCount).filter((one) => program.at(one).type === 'pointer');
  const letters = [...(program.stringAt(given[fixedCount - 1]) ?? '').matchAll(CONVERSION)].map(([, letter]) => letter);
  const isPlain = letters.every((letter) => /[%msdiouxXcaAeEfFgG]/.test(letter ?? ''));
  return isPlain && letters.filter((letter) => letter === 's').length === pointers.length ? [] : pointers;
}

/** The function may pass on the bytes that it reads, and so the addresses among them. */
function readBytes({ graph }: Analysis, address: AddressSet, mayBeString: boolean): void {
  graph.watch(address, (object, span) =>
    graph.watch(graph.cell('read', object, span), (target) => {
      // A short std::string points to itself, and that pointer is no part of its text.
      if (target !== object || !mayBeString) graph.add(graph.sink, target, ANYWHERE);
    }),
  );
}

/** A short std::string keeps its text in its own third and fourth words, and its first word points there. */
function writeText(pointsTo: Analysis, call: Id, string: AddressSet): void {
  const { graph, program } = pointsTo;
  const [text, word] = [new AddressSet(), program.pointerBytes];
  graph.watch(string, (object, span) =>
    graph.add(graph.cell('written', object, span, word), object, shifted(span, [2 * word, 2 * word])),
  );
  graph.load(string, text, word);
  pointsTo.write(call, graph.foreign, text, 2 * word);
}

export function addLibraryRules(pointsTo: Analysis, id: Id, given: readonly Id[], call: LibraryCall): void {
  const { graph, program } = pointsTo;
  const { writes = [], rest = Infinity, extent, copies, fills, result, writesBehind } = call;
  const argument = (at: number): AddressSet => pointsTo.addressesOf(given[at]);
  const count = extent && ('bytes' in extent ? extent.bytes : Number(program.at(given[extent.argument]).number));
  const bytes = count !== undefined && count >= 0 ? count : Infinity;

  const isCxx = program.importCalledBy(id)?.startsWith('_Z') ?? false;
  for (const [at, one] of given.entries()) {
    if (program.at(one).type !== 'pointer') pointsTo.escape(one);
    else if (!call.isBlind && at !== writesBehind) readBytes(pointsTo, argument(at), isCxx);
  }
  if (rest === Infinity) for (const one of unexplainedPointers(program, id, given)) pointsTo.escape(one);

  const content = new AddressSet();
  if (copies !== undefined) graph.load(argument(copies), content, bytes);
  else graph.copy(fills === undefined ? graph.foreign : argument(fills), content);
  if (call.writesEnd) graph.shift(argument(0), content, ANYWHERE);
  for (const at of [...given.keys()].filter((one) => writes.includes(one) || one >= rest)) {
    pointsTo.write(id, content, argument(at), bytes);
    if (call.isOfString) writeText(pointsTo, id, argument(at));
  }
  if (writesBehind !== undefined) {
    const flags = new AddressSet();
    graph.load(argument(writesBehind), flags);
    pointsTo.write(id, new AddressSet(), flags, 4);
  }
  if (call.frees) pointsTo.frees.push({ instruction: id, address: argument(0) });

  const own = pointsTo.addressesOf(id);
  if (result !== 'new') graph.copy(graph.foreign, own);
  if (result === 'first' && program.at(id).type === 'pointer') graph.shift(argument(0), own, ANYWHERE);
  if (result === 'new') graph.add(own, pointsTo.objectOf(id), [0, 0]);
  // Memory from malloc holds nothing yet, but strdup's holds what it read.
  if (result === 'new' && (copies !== undefined || !call.isBlind))
    graph.copy(content, graph.cell('written', pointsTo.objectOf(id)));
}
