// Shows that nothing which runs before a getopt call changes what that call reads. In any doubt it throws Undecided.
import { reachedFrom } from '../../system/collections.js';
import { BIND_ARGUMENTS, PROGRAM_MAIN } from '../c-source.js';
import { type Block, type ProgramText, blocksAfter, blocksBefore, parseGetoptCall, valuesIn } from './program-text.js';
import { Undecided } from './replay.js';

const ONLY_READS =
  /\bcall [^@]*@(__)?(str(n?(case)?cmp|n?len|r?chr|str|n?dup|c?spn)|(mem|b)cmp|ato[ifl]|f?printf(_chk)?|f?puts|fwrite|warnx?|error|perror|fopen(64)?|getopt(_long)?|__posix_getopt)\(/;

export interface EarlierCode {
  /** The lines of each function that can run before some getopt call. */
  bodies: string[][];
  /** Those of them that run before the first call only. */
  opening: Set<string>;
}

export function earlierCode(program: ProgramText): EarlierCode {
  const blocks = program.functions.get(`@${PROGRAM_MAIN}`) ?? [];
  const isCall = (line: string): boolean => parseGetoptCall(line) !== undefined;
  const calling = blocks.filter(({ lines }) => lines.some(isCall));
  const before = blocksBefore(blocks, calling);
  const after = blocksAfter(calling);
  const own = blocks.flatMap((block) =>
    before.has(block) ? block.lines : block.lines.slice(0, block.lines.findLastIndex(isCall) + 1),
  );
  const firstLines = ({ lines }: Block): string[] =>
    lines.some(isCall) ? lines.slice(0, lines.findIndex(isCall)) : lines;
  const opening = new Set(blocks.filter((block) => !after.has(block)).flatMap(firstLines));

  const bodies = [own, [program.variables.get('@llvm.global_ctors') ?? '']];
  // A line of the same text elsewhere must not pass for an opening one.
  for (const block of blocks)
    for (const line of after.has(block) ? block.lines : block.lines.slice(firstLines(block).length))
      opening.delete(line);
  const seen = new Set([`@${PROGRAM_MAIN}`, '@main', `@${BIND_ARGUMENTS}`]);
  for (const body of bodies) {
    const callsThroughPointer = body.some((line) => /\b(call|invoke) [^@]*%[\w.]+\(/.test(line));
    for (const name of [...body.flatMap(valuesIn), ...(callsThroughPointer ? program.functions.keys() : [])]) {
      if (seen.has(name)) continue;
      seen.add(name);
      const lines = program.functions.get(name)?.flatMap((block) => block.lines);
      const initialiser = program.variables.get(name);
      for (const line of lines ?? []) opening.delete(line);
      if (lines ?? initialiser) bodies.push(lines ?? [initialiser ?? '']);
    }
  }
  return { bodies, opening };
}

export function checkScanIsUndisturbed({ bodies, opening }: EarlierCode): void {
  for (const line of bodies.flat()) {
    if (/@_*(sig)?setjmp\(/.test(line)) throw new Undecided('the program calls setjmp before or among its options');
    if (!valuesIn(line).includes('@optind') || / = load i32, ptr @optind,/.test(line)) continue;
    if (!(opening.has(line) && /^ +store i32 [01], ptr @optind,/.test(line)))
      throw new Undecided('the program changes optind');
  }
}

/** Follows `root` and every pointer that comes from it, and lets them be read and compared only. */
export function checkIsOnlyRead(
  bodies: string[][],
  root: string,
  what: string,
  isHarmless: (line: string) => boolean,
): void {
  /** Checks one body, and gives the global variables in which it stores such a pointer. */
  const holdersIn = (body: string[], followed: string): string[] => {
    const holders: string[] = [];
    const derived = new Set([followed]);
    for (let known = 0; known < derived.size;) {
      known = derived.size;
      for (const line of body) {
        const [, result, operation = line] = /^ +(%\S+) = (.*)/.exec(line) ?? [];
        if (!valuesIn(operation).some((value) => derived.has(value)) || isHarmless(line)) continue;
        const [, holder] = /^ +store ptr \S+, ptr (@[\w.]+),/.exec(line) ?? [];
        if (holder !== undefined && holder !== root) {
          holders.push(holder);
          continue;
        }
        if (!/^(getelementptr|phi|select|freeze|load|icmp) /.test(operation) && !ONLY_READS.test(operation)) {
          throw new Undecided(`the program may change ${what} before getopt reads it`);
        }
        const givesPointer = /^(getelementptr|phi|select|freeze|load ptr)|@str(r?chr|str)\(/.test(operation);
        if (result && givesPointer) derived.add(result);
      }
    }
    return holders;
  };
  reachedFrom([root], (followed) => bodies.flatMap((body) => holdersIn(body, followed)));
}
