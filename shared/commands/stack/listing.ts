// Reads `llvm-objdump -dr`: each function's instructions, and the symbols that they refer to.

export interface Instruction {
  address: number;
  mnemonic: string;
  operands: string;
  /** The symbol of its relocation, or the function that it branches to without one. */
  symbol?: string;
  isRelocated?: boolean;
}

/** `      1c:      <tab>callq<tab>0x21 <f+0x21>`. */
const INSTRUCTION_LINE = /^ +([0-9a-f]+): *\t([a-z]\S*)\s*(.*)/;

/** `<tab><tab>000000000000001d:  R_X86_64_PLT32<tab>puts-0x4`, of which `puts` is wanted. */
const RELOCATION_LINE = /^\t+[0-9a-f]+: +\S+\t(.*?)(?:@\w+)?(?:[-+](?:0x)?[0-9a-f]+)?$/;

/** `0x40 <helper>`, outside any comment. `<helper+0x8>` is no function's start. */
const NAMED_TARGET = /^[^#@;]* <([^+]+)>/;

/** Where a branch without a relocation leads. Undefined for one through a register. */
export function branchTarget({ operands, isRelocated }: Instruction): number | undefined {
  const digits = isRelocated ? undefined : /0x\w+/.exec(operands)?.[0];
  return digits === undefined ? undefined : parseInt(digits);
}

/** `plain` spells a symbol as the bitcode does; `functionOf` gives the function that such a name stands for, if any. */
export function readListing(
  text: string,
  plain: (symbol: string) => string,
  functionOf: (symbol: string) => string | undefined,
): Map<string, Instruction[]> {
  const functions = new Map<string, Instruction[]>();
  let current: Instruction[] = [];
  for (const line of text.split('\n')) {
    const [, address, mnemonic, operands = ''] = INSTRUCTION_LINE.exec(line) ?? [];
    if (address !== undefined && mnemonic !== undefined) {
      const named = NAMED_TARGET.exec(operands)?.[1];
      const symbol = named && functionOf(plain(named)) && plain(named);
      current.push({ address: parseInt(address, 16), mnemonic, operands, symbol });
      continue;
    }
    const relocated = RELOCATION_LINE.exec(line)?.[1];
    const last = current.at(-1);
    if (relocated !== undefined && last && !last.isRelocated)
      Object.assign(last, { symbol: plain(relocated), isRelocated: true });

    const label = /^[0-9a-f]+ <(.*)>:$/.exec(line)?.[1];
    const name = label === undefined ? undefined : functionOf(plain(label));
    if (name !== undefined && !functions.has(name)) functions.set(name, (current = []));
    else if (line.startsWith('Disassembly of section')) current = [];
  }
  return functions;
}
