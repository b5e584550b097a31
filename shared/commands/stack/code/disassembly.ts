// Reads `llvm-objdump -d --no-show-raw-insn`. Pure.
import { Instructions, type Wording } from './instructions.js';
import { hexadecimalOf } from './values.js';

/** A line is such as `  2010c:      \tbl\t0x20120 <deep>   @ imm = #0x10`. This is its start. */
const ADDRESS = /^ *[\da-f]+:/;
/** This is the rest. Data has its bytes first, which LLVM 14 puts after a tab. */
const CONTENT = /^(\t[\da-f]{2}(?: [\da-f]{2})*\s*(?=\t\.)|[ \da-f]*)\t(\S+)\s*(.*)/;
const REMARK = /\s+(#+|@|;|\/\/) .*/;
/** Finds `0x1030` and `puts@plt` in `x0, 0x1030 <puts@plt>`. */
const TARGET = /(0x[\da-f]+)(?: <(.*)>)?$/;
const PREFIXES = /^(notrack|bnd|rep|repz|repne|lock|data16|addr32|cs|ds|rex64)$/;

/**
 * A small map is quick, and a wording that comes again after this many others is merely kept twice. One with a label
 * comes again soon or never.
 */
const MOST_REMEMBERED = { plain: 1 << 18, labelled: 1 << 12 };

function newWording(mnemonic: string, operands: string, target?: number, imported?: string): Wording {
  return { mnemonic, operands, target, imported, decoded: undefined };
}

/** Such as `jne 0x1148 <>`. Most wordings are of this kind, since few branches have the same target. */
const PLAIN_BRANCH = /^ *\t(\w+)\t(0x[\da-f]+) <>$/;

function wordingOf(content: string, bits: number): Wording | 'data' | undefined {
  const branch = PLAIN_BRANCH.exec(content);
  if (branch) return newWording(branch[1] ?? '', branch[2] ?? '', hexadecimalOf(branch[2]?.slice(2) ?? '', bits));
  const [, bytes, first = '', rest = ''] = CONTENT.exec(content) ?? [];
  if (bytes === undefined) return undefined;
  if (bytes.trim() !== '' || first.startsWith('.')) return 'data';
  let [mnemonic, operands] = [first, rest.replace(REMARK, '').trim()];
  while (PREFIXES.test(mnemonic) && operands !== '')
    [, mnemonic = '', operands = ''] = /^(\S+)\s*(.*)/.exec(operands) ?? [];
  const [whole, target, label] = TARGET.exec(operands) ?? [];
  if (whole === undefined || target === undefined || (label === undefined && !/(^|, )0x\w+$/.test(operands)))
    return newWording(mnemonic, operands);
  const imported = label?.endsWith('@plt') && !label.startsWith('*') ? label.slice(0, -'@plt'.length) : undefined;
  return newWording(
    mnemonic,
    operands.slice(0, -whole.length) + target,
    hexadecimalOf(target.slice(2), bits),
    imported,
  );
}

interface Reading {
  /** Gets the instructions, beside those that it has. */
  into?: Instructions;
  /** What is listed from here on only tells where the last instruction ends. */
  stop?: number;
}

export function readDisassembly(lines: Iterable<string>, bits: number, reading: Reading = {}): Instructions {
  const { into = new Instructions(), stop = Infinity } = reading;
  const remembered = { plain: new Map<string, number>(), labelled: new Map<string, number>() };
  let [lastAddress, lastNumber] = [0, -1];
  const endLast = (next: number): void => {
    if (lastNumber >= 0) into.set(lastAddress, lastNumber, next);
    lastNumber = -1;
  };
  for (const line of lines) {
    if (!ADDRESS.test(line)) {
      if (line.startsWith('Disassembly of section')) endLast(lastAddress);
      continue;
    }
    const colon = line.indexOf(':');
    const content = line.slice(colon + 1);
    const kind = content.endsWith('>') ? 'labelled' : 'plain';
    const numbers = remembered[kind];
    let number = numbers.get(content);
    if (number === undefined) {
      // A part of a string keeps all of it in memory, and a copy does not.
      const copy = Buffer.from(content).toString();
      const wording = wordingOf(copy, bits);
      if (!wording) continue;
      if (numbers.size === MOST_REMEMBERED[kind]) numbers.clear();
      numbers.set(copy, (number = wording === 'data' ? -1 : into.wordings.push(wording) - 1));
    }
    const address = hexadecimalOf(line, bits, colon);
    endLast(address);
    if (address >= stop) break;
    lastAddress = address;
    lastNumber = number;
  }
  endLast(lastAddress);
  return into;
}
