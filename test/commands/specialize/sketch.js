// Writes a small module as the plain data that the analyses take, so that their unit tests need no LLVM.
import { Program } from '../../../shared/base/llvm/program.ts';

export const INT = { type: 'integer', bytes: 4, bits: 32 };
const VOID = { type: 'other', bytes: 0 };

/** Each method adds a value, which is a pointer unless it is told otherwise, and gives its number. */
export class Sketch {
  values = [];
  bodies = [];

  add = (operation, operands = [], more = {}) =>
    this.values.push({ operation, operands, type: 'pointer', bytes: 8, ...more }) - 1;
  number = (number) => this.add('number', [], { ...INT, number: String(number) });
  variable = (name, size, more) => this.add('variable', [this.add('zero')], { name, size, ...more });
  text = (text) => this.add('variable', [this.add('data', [], { text: `${text}\0` })], { marks: ['constant'] });
  field = (base, offset) => this.add('offset', [base], { span: [offset, offset] });
  load = (address, type) => this.add('load', [address], type);
  store = (value, address) => this.add('store', [value, address], VOID);
  call = (callee, ...given) => this.add('call', [...given, callee], { ...INT, argumentCount: given.length });
  branch = (...condition) => this.add('branch', condition, VOID);
  end = () => this.add('return', [], VOID);
  declare = (name) => this.add('function', [], { name });

  /** A block is its instructions, and then the numbers of the blocks that can follow. Only `main` is visible. */
  define(name, parameters, ...blocks) {
    const id = this.add('function', [], { name, marks: name === 'main' ? ['visible'] : [] });
    this.bodies.push({
      id,
      parameters,
      blocks: blocks.map(([instructions, ...successors]) => ({ instructions, successors })),
    });
    return id;
  }

  program = () => new Program({ pointerBytes: 8, values: this.values, bodies: this.bodies });
}
