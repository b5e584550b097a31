// A claim may be about something other than an address: a slot of the global offset table (GOT), or the offset of a
// thread-local variable. This file works out where such a value leads once the program is loaded, and targets.ts then
// decides whether that is the right symbol. processors/all.ts introduces the thread-local models.
import type { LoadedWord } from '../../../program/image/image.js';
import type { CheckedBinary } from './binary.js';
import type { Layout } from './layout.js';
import { type Destination, destinationOf, isInGot } from './paths.js';
import type { PlacedSection } from './placement.js';
import { type Claim, type Problem, type Quantity, differs, unknown } from './site.js';
import { leadsElsewhere, reach } from './targets.js';
import { labelOf } from './unit.js';

/** The program's own module always has this number, so the linker may fill it in. */
const MAIN_PROGRAM = 1n;
const IN_GOT: readonly Quantity[] = [
  'slot',
  'thread offset slot',
  'negated thread offset slot',
  'module slot',
  'module and offset slots',
  'descriptor',
];

/** A thread-local variable is given the address of its first value in the binary, as its symbol is. */
function threadDestination(binary: CheckedBinary, { of }: Claim, value: bigint): Destination | undefined {
  const [block, { processor }] = [binary.threadBlock(), binary];
  const from = (base: bigint | undefined, offset: bigint): Destination | undefined =>
    base === undefined ? undefined : { address: binary.wrap(base + offset) };
  const threadPointer = block && processor.threadPointer(block);
  const blockBase = block && block.address + (processor.blockBias ?? 0n);
  const filled = ({ symbol, value: addend }: LoadedWord): Destination | undefined => {
    if (!symbol || symbol.binding === 'local') return from(symbol?.value ?? block?.address, addend);
    return addend === 0n ? { lookUp: symbol } : undefined;
  };
  if (of === 'thread offset') return from(threadPointer, value);
  if (of === 'block offset') return from(blockBase, value);
  const word = binary.wordAt(value);
  if (of === 'descriptor') return word.action === 'descriptor' ? filled(word) : undefined;
  if (of === 'negated thread offset slot') {
    return word.action === 'negated' && word.symbol ? filled(word) : undefined;
  }
  if (of === 'thread offset slot') {
    if (word.action === 'none') return from(threadPointer, word.value);
    return word.action === 'thread' ? filled(word) : undefined;
  }
  const offset = binary.wordAt(value + BigInt(binary.word));
  if (offset.action === 'block') {
    return word.action === 'module' && word.symbol === offset.symbol ? filled(offset) : undefined;
  }
  return offset.action === 'none' && isOwnModule(word) ? from(blockBase, offset.value) : undefined;
}

function isOwnModule({ action, symbol, value }: LoadedWord): boolean {
  return action === 'module' ? (symbol?.defined ?? true) : action === 'none' && value === MAIN_PROGRAM;
}

/** Whether the symbol's address depends on where the binary is loaded, unlike that of an absolute symbol. */
function moves({ names }: Layout, { symbol }: Claim): boolean {
  return symbol.binding === 'local' ? symbol.section !== undefined : names.global(symbol.name).some(({ size }) => size);
}

function checkWord(layout: Layout, claim: Claim, word: LoadedWord, addend: bigint, place: bigint): Problem | undefined {
  const { binary } = layout;
  const label = labelOf(claim.symbol);
  // A slot of the PLT may not hold its function's address until the first call.
  if (word.action === 'unknown' || word.action === 'plt')
    return unknown(`what the loader does with a pointer to ${label} is not understood`);
  if (word.action === 'none' && binary.elf.isPositionIndependent && moves(layout, claim)) {
    return differs(`the loader does not adjust a pointer to ${label}`);
  }
  const destination = destinationOf(binary, word, addend);
  const problem = destination ? reach(layout, claim, destination, place) : leadsElsewhere(claim);
  const { stored, value, symbol } = word;
  const isPlain = [0n, value, binary.wrap(value + (symbol?.value ?? 0n))].includes(stored);
  if (problem || isPlain || claim.of !== 'pointer') return problem;
  // Start-up code may read the word before it is relocated, or never relocate it.
  return unknown(`a pointer to ${label} has one value in the file and another for the loader`);
}

/** Checks a claim whose quantity is known to be `value`. */
export function checkQuantity(layout: Layout, from: PlacedSection, claim: Claim, value: bigint): Problem | undefined {
  const { binary } = layout;
  const place = from.addressOf(claim.offset);
  if (IN_GOT.includes(claim.of) && !isInGot(binary, value)) return leadsElsewhere(claim);
  switch (claim.of) {
    case 'address':
    case 'branch':
      return reach(layout, claim, { address: value }, place);
    case 'pointer':
      return checkWord(layout, claim, binary.wordAt(value, from.section.isThreadLocal), claim.addend, place);
    case 'slot':
      return checkWord(layout, claim, binary.wordAt(value), 0n, place);
    case 'module slot': {
      const offset = binary.wordAt(value + BigInt(binary.word));
      const isStart = offset.action === 'none' && offset.value === 0n;
      return isOwnModule(binary.wordAt(value)) && isStart ? undefined : leadsElsewhere(claim);
    }
    default: {
      const { defined, binding, name } = claim.symbol;
      if (!defined && binding === 'weak' && layout.names.global(name).length === 0) {
        return unknown(`linkers do not agree on where the missing thread-local ${name} is`);
      }
      const destination = threadDestination(binary, claim, value);
      return destination ? reach(layout, claim, destination, place) : leadsElsewhere(claim);
    }
  }
}
