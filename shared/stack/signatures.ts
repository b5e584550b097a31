// Which functions an indirect call can reach. Types are compared as the calling convention sees them, since C code
// casts freely between pointers, and between pointers and integers of their size.

export interface Signature {
  result: string;
  parameters: string[];
  variadic: boolean;
}

/** Stands for whatever could not be read. It fits everything, so a surprise in LLVM's text errs on the safe side. */
const ANY = 'any';

/** The class of the type that a parameter's text starts with. */
export function parameterClass(text: string, word: string): string {
  if (/^(ptr\b|\S+\*|\S+ \(.*\)\*|[[{<%].*[\]}>"]\*)/.test(text)) return word;
  return (
    /^(i\d+|half|bfloat|float|double|fp128|x86_fp80|ppc_fp128)\b/.exec(text)?.[1] ??
    (/^[[{<%]/.test(text) ? 'aggregate' : ANY)
  );
}

/** The class of the type that the text before a function's name ends with. */
export function resultClass(text: string, word: string): string {
  const last =
    text
      .replace(/ \((?:.*, )?\.\.\.\)$/, '')
      .split(' ')
      .at(-1) ?? '';
  if (last === 'void') return last;
  return last.endsWith('*') ? word : /[\]}>]$/.test(last) ? 'aggregate' : parameterClass(last, word);
}

export function fits(call: Signature | undefined, target: Signature | undefined): boolean {
  if (!call || !target) return true;
  const same = (a: string, b: string | undefined): boolean => a === b || a === ANY || b === ANY;
  const given = call.parameters.length;
  const takesThem = target.variadic
    ? call.variadic && given >= target.parameters.length
    : given === target.parameters.length;
  const resultFits = call.result === 'void' || same(call.result, target.result);
  return takesThem && resultFits && target.parameters.every((parameter, at) => same(parameter, call.parameters[at]));
}
