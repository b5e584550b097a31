// What is known of a program's machine code once it is measured. linked/ and generated/ both give this.
import type { Node } from '../../program/calls/nodes.js';
import type { ElfSection } from '../../base/formats/elf.js';
import { addTo } from '../../base/system/collections.js';
import type { Routine, SymbolName } from './code/image.js';
import type { Code, Walked } from './code/walked.js';

/** The sources that a symbol may come from. None if that is not known. */
export type Home = readonly string[] | 'prebuilt';

/** Which function of the bitcode each routine of the machine code was made from. */
export class Binding {
  private readonly bodies = new Map<Routine, Node[]>();
  private readonly routines = new Map<Node, Routine[]>();

  constructor(readonly homeOf: (symbol: SymbolName) => Home = () => 'prebuilt') {}

  /** A routine can have a function's name without its body, as when it replaces a weak one. */
  add(routine: Routine, node: Node, hasItsBody = true): void {
    addTo(this.routines, node, routine);
    if (hasItsBody) addTo(this.bodies, routine, node);
  }

  /** Whether a routine is known to come from none of the units. Assembly counts as prebuilt. */
  isPrebuilt(routine: Routine): boolean {
    return (
      !this.bodies.has(routine) &&
      !routine.isUnnamed &&
      routine.names.some((one) => one.binding !== 'local' || this.homeOf(one) === 'prebuilt')
    );
  }

  sourcesOf(routine: Routine): string[] {
    if (this.isPrebuilt(routine)) return [];
    const homes = this.bodies.get(routine)?.map(({ source = '' }) => [source]) ?? routine.names.map(this.homeOf);
    return homes.flatMap((home) => (home === 'prebuilt' ? [] : home));
  }

  /**
   * None for prebuilt code, and for a function that GCC kept and clang inlined. Several where the linker merged
   * functions, or their names do not tell.
   */
  bodiesOf(routine: Routine): Node[] {
    return this.bodies.get(routine) ?? [];
  }

  /** None for a function that the linker dropped, or that is in another file. */
  routinesOf(node: Node): Routine[] {
    return this.routines.get(node) ?? [];
  }
}

export interface AddressInData {
  routine: Routine;
  section: ElfSection;
  /** The function or variable that the word is in, if a symbol says so. */
  holder?: SymbolName;
}

/** The routines whose addresses are in the program's data. Of generated code, only the constructors are listed. */
export interface AddressesInData {
  /** In a Cortex-M vector table: a stack pointer, the entry point, and then handlers or zeros. */
  vectors: Set<Routine>;
  constructors: Set<Routine>;
  others: AddressInData[];
}

export interface MeasuredCode {
  image: Code['image'];
  binding: Binding;
  /** A routine that is not here could not be measured. */
  walked: ReadonlyMap<Routine, Walked>;
  /** Bytes that a call pushes, which no frame includes. */
  returnAddress: number;
  inData: AddressesInData;
  /** The sources whose functions may hold code that their bitcode only calls, as after LTO. */
  regrouped: ReadonlySet<string>;
  /** The sources whose code may have calls and addresses that their bitcode lacks, above all those that GCC compiled. */
  optimisedApart: ReadonlySet<string>;
  /** The sources whose bitcode had flags that can make it another program, such as a `-D`. */
  undescribed: ReadonlySet<string>;
  /** False only if the code is known to have no floating-point instruction of ARM's. */
  mayUseFloatingPoint: boolean;
  /** Set if the code was generated here, and so only stands for the code that was shipped. */
  generated?: {
    /** Why a routine may differ from the shipped one. */
    whyUnlike: (routine: Routine) => string | undefined;
    /** Whether the linker left it out of the shipped file. */
    isDropped: (routine: Routine) => boolean;
  };
}
