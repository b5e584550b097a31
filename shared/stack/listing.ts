// Reads `llvm-objdump -dr`: each function's instructions, and the symbols that they refer to.

export interface Instruction {
  address: number;
  mnemonic: string;
  operands: string;
  /** The symbol of its relocation, or the function that it branches to without one. */
  symbol?: string;
  isRelocated?: boolean;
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
    const [, address, mnemonic, operands = ''] = /^ +([0-9a-f]+): *\t([a-z]\S*)\s*(.*)/.exec(line) ?? [];
    if (address !== undefined && mnemonic !== undefined) {
      const symbol = plain(/^[^#@;]* <([^+]+)>/.exec(operands)?.[1] ?? '');
      current.push({ address: parseInt(address, 16), mnemonic, operands, symbol: functionOf(symbol) && symbol });
      continue;
    }
    const relocated = /^\t+[0-9a-f]+: +\S+\t(.*?)(?:@\w+)?(?:[-+](?:0x)?[0-9a-f]+)?$/.exec(line)?.[1];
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
