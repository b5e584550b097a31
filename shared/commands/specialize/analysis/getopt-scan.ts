// Finds a program's calls of getopt, and shows that nothing which runs before one changes what it reads. Pure.
// The module has been optimised once, so that LLVM has already proved which argv and tables reach the calls.
import { BAKED_ARGV, BIND_ARGUMENTS, PROGRAM_MAIN } from '../c-source.js';
import { ControlFlow } from './control-flow.js';
import { ANYWHERE } from '../../../program/pointers/offsets.js';
import { MemoryObject } from '../../../program/pointers/pointer-graph.js';
import { PointsTo, type Write } from '../../../program/pointers/points-to.js';
import { type Body, type Id, type Program, instructionsOf } from '../../../base/llvm/program.js';

/** Thrown with the reason why the real call has to stay. */
export class Undecided extends Error {}

export interface LongOption {
  name: string;
  argument: 'none' | 'required' | 'optional';
}

interface GetoptScan {
  /** The C library's name for it. */
  name: string;
  letters: string;
  table?: LongOption[];
}

const GETOPT = /^((__posix_)?getopt|getopt_long(_only)?)$/;
const ARGUMENT_KINDS = ['none', 'required', 'optional'] as const;

function undecided(reason: string): never {
  throw new Undecided(reason);
}

const constantString = (program: Program, pointer: Id | undefined): string =>
  program.stringAt(pointer) ?? undecided("getopt's option names are not constant");

class Scanner {
  private readonly flow: ControlFlow;
  private readonly pointsTo: PointsTo;
  private readonly earlier: Id[];

  constructor(
    private readonly program: Program,
    private readonly main: Body,
    private readonly calls: Id[],
  ) {
    this.flow = new ControlFlow(main);
    const calling = calls.map((id) => program.positions.get(id)?.block ?? 0);
    const before = this.flow.blocksBefore(calling);
    this.earlier = main.blocks.flatMap(({ instructions }, block) =>
      before.has(block)
        ? instructions
        : instructions.slice(0, instructions.findLastIndex((id) => calls.includes(id)) + 1),
    );
    const binder = program.bodyNamed(BIND_ARGUMENTS);
    this.pointsTo = new PointsTo(program, {
      instructionsOf: (body) =>
        body === main ? this.earlier.filter((id) => !calls.includes(id)) : body === binder ? [] : instructionsOf(body),
      privateNames: [BAKED_ARGV, 'optind'],
    });
  }

  /** getopt does not look at argv[0] unless it has to complain, so only the other words are watched. */
  checkArgv(argv: Id, count: number): void {
    const { program, pointsTo } = this;
    const { graph } = pointsTo;
    const [vector, words] = [pointsTo.objectOf(argv), new MemoryObject()];
    const size = program.pointerBytes;
    graph.copy(graph.foreign, graph.cell('written', vector, [0, 0], size));
    graph.add(graph.cell('written', vector, [size, size], (count - 1) * size), words, ANYWHERE);
    pointsTo.solve();
    const isOfName = ({ address, bytes }: Write): boolean =>
      (address.targets.get(vector)?.[1] ?? Infinity) + bytes <= program.pointerBytes && !address.targets.has(words);
    for (const object of [vector, words]) this.checkUnchanged(object, 'argv', isOfName);
  }

  /** The scan of argv must go forwards only. A program may set `optind` to 0 or 1 first, which changes nothing. */
  checkScan(): void {
    const { program, pointsTo } = this;
    const code = [...pointsTo.reached].flatMap((body) => (body === this.main ? this.earlier : instructionsOf(body)));
    if (code.some((id) => program.returnsTwice(id))) undecided('the program calls setjmp before or among its options');
    const optind = program.named('optind');
    const restarts = ({ instruction }: Write): boolean => {
      const stored = program.is(instruction, 'store') ? program.at(program.at(instruction).operands[0]).number : '';
      return (stored === '0' || stored === '1') && this.isOpening(instruction);
    };
    if (optind !== undefined) this.checkUnchanged(pointsTo.objectOf(optind), 'optind', restarts);
  }

  /** Whether an instruction can run only before the first call of getopt. */
  private isOpening(instruction: Id): boolean {
    const place = this.program.positions.get(instruction);
    const calls = this.calls.flatMap((id) => this.program.positions.get(id) ?? []);
    if (place?.body !== this.main || this.flow.blocksAfter(calls.map(({ block }) => block)).has(place.block))
      return false;
    return calls.every(({ block, index }) => block !== place.block || index > place.index);
  }

  private writesOf(object: MemoryObject): Write[] {
    return this.pointsTo.writes.filter(({ address }) => address.targets.has(object));
  }

  private checkUnchanged(object: MemoryObject, what: string, isHarmless: (write: Write) => boolean): void {
    if (object.isEscaped || !this.writesOf(object).every(isHarmless))
      undecided(`the program may change ${what} before getopt reads it`);
  }

  /** A table in a local variable is copied there from a constant. */
  private constantBehind(table: Id): Id {
    const { program, pointsTo } = this;
    const [what, object] = ['the table of long options', pointsTo.objectOf(table)];
    if (program.has(table, 'constant')) return table;
    const copy = program.is(table, 'alloca') ? this.writesOf(object)[0] : undefined;
    this.checkUnchanged(object, what, (write) => write === copy);
    if (program.is(table, 'variable')) return table;
    const [goal = table, source = table] = copy ? program.at(copy.instruction).operands : [];
    const [constant, offset] = program.baseOf(source);
    const isCopy =
      copy && program.importCalledBy(copy.instruction)?.startsWith('llvm.memcpy') && this.isOpening(copy.instruction);
    const isWhole =
      offset === 0 && program.baseOf(goal).join() === `${table},0` && copy?.bytes === program.at(constant).size;
    return isCopy && isWhole && program.has(constant, 'constant') ? constant : undecided(`${what} is not constant`);
  }

  longOptions(pointer: Id): LongOption[] {
    const { program } = this;
    const [table, offset] = program.baseOf(pointer);
    const rows = program.values[program.at(this.constantBehind(table)).operands[0] ?? -1];
    const options: LongOption[] = [];
    if (rows?.operation === 'zero') return options;
    for (const row of offset === 0 && rows?.operation === 'aggregate' ? rows.operands : []) {
      const [name, kind] = program.at(row).operands;
      if (program.is(name ?? row, 'zero')) return options;
      const argument = ARGUMENT_KINDS[Number(program.values[kind ?? -1]?.number)];
      if (!argument) break;
      options.push({ name: constantString(program, name), argument });
    }
    return undecided('the table of long options is not constant');
  }
}

/** Throws Undecided if the real call has to stay. */
export function scanGetopt(program: Program, argumentCount: number): GetoptScan {
  const [main, argv] = [program.bodyNamed(PROGRAM_MAIN), program.named(BAKED_ARGV)];
  const names = program.imports().filter((one) => GETOPT.test(one));
  const [name = ''] = names;
  if (names.length === 0 || !main || argv === undefined) undecided("the program does not call the C library's getopt");
  const calls = [...program.usersOf(program.named(name) ?? -1)];
  const isOnTheWay = (id: Id): boolean =>
    program.importCalledBy(id) === name && program.positions.get(id)?.body === main;
  if (names.length > 1 || name === 'getopt_long_only' || !calls.every(isOnTheWay))
    undecided('it is not only the getopt or getopt_long of the C library, called on the way from main');
  if (program.usersOf(main.id).length > 1) undecided('the program calls main again');
  const endsBlock = (id: Id): boolean => main.blocks.some(({ instructions }) => instructions.at(-1) === id);
  if (calls.some(endsBlock) || program.has(main.id, 'labels'))
    undecided('its loop has control flow that cannot be copied');

  const argumentsOf = (id: Id | undefined): Id[] => program.at(id).operands.slice(0, name === 'getopt_long' ? 4 : 3);
  const [count, vector = argv, letters, table] = argumentsOf(calls[0]);
  const isSame = calls.every((id) => argumentsOf(id).join() === argumentsOf(calls[0]).join());
  const hasBakedCount = program.at(count).number === String(argumentCount);
  if (!isSame || !hasBakedCount || program.baseOf(vector).join() !== `${argv},0`)
    undecided("it is not always given main's own arguments");

  const scanner = new Scanner(program, main, calls);
  scanner.checkArgv(argv, argumentCount);
  scanner.checkScan();
  const hasTable = table !== undefined && !program.is(table, 'zero');
  return { name, letters: constantString(program, letters), table: hasTable ? scanner.longOptions(table) : undefined };
}
