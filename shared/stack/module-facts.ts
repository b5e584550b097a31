// What only a module's text can tell: the types of indirect calls, and whose address is taken.
// It reads little, and whatever it cannot read becomes an indirect call that fits everything.
import { GLOBAL_MENTION, GLOBAL_NAME, splitBracket, unquoteName } from '../toolchain/module-text.js';
import { type Signature, parameterClass, resultClass } from './signatures.js';

export interface FunctionFacts {
  linkage: 'local' | 'weak' | 'strong';
  /** Each function that it calls by name; true if every such call may become a jump. */
  callees: Map<string, boolean>;
  indirectCalls: (Signature | undefined)[];
  /** It calls a fixed address, or its inline assembly calls through a register. */
  callsUnknown: boolean;
  /** Globals that it names other than to call them. */
  mentions: Set<string>;
  assembly: string;
  largestAlignment: number;
}

export interface ModuleFacts {
  functions: Map<string, FunctionFacts>;
  /** Of declared functions too. */
  signatures: Map<string, Signature | undefined>;
  variables: Set<string>;
  aliases: Map<string, { target: string; linkage: FunctionFacts['linkage'] }>;
  addressTaken: Set<string>;
  /** Started by hardware or the loader: vector tables and constructors. */
  handlers: Set<string>;
}

const FUNCTION = new RegExp(`^(define|declare) (.*?) @(${GLOBAL_NAME})\\(`);
const GLOBAL = new RegExp(`^@(${GLOBAL_NAME}) = (.*)`);
const CALL = /^ +(?:%\S+ = |%"[^"]*" = )?(tail |musttail |notail )?(?:call|invoke|callbr) /;
const CALLEE = new RegExp(` ([@%])(${GLOBAL_NAME})\\(| bitcast \\([^@]*@(${GLOBAL_NAME}) to `);
const CALLS_THROUGH_REGISTER = /\bcall[lq]?\s+\*|\b(blx|blr|jalr|bctrl)\b/;

function namesIn(text: string): string[] {
  return [...text.replace(/blockaddress\([^)]*\)/g, '').matchAll(GLOBAL_MENTION)].flatMap(([, name]) =>
    name ? [unquoteName(name)] : [],
  );
}

function linkageOf(text: string): FunctionFacts['linkage'] {
  return /^(internal|private) /.test(text) ? 'local' : /^(weak|linkonce)/.test(text) ? 'weak' : 'strong';
}

function signatureAt(line: string, open: number, before: string, word: string): Signature {
  const { items } = splitBracket(line, open);
  const parameters = items.filter((item) => item !== '...').map((item) => parameterClass(item, word));
  return { result: resultClass(before, word), parameters, variadic: items.includes('...') || before.endsWith('...)') };
}

function readInstruction(line: string, facts: FunctionFacts, word: string): void {
  const call = CALL.exec(line);
  let rest = line;
  if (!call) {
    const alignment = / = alloca .*, align (\d+)/.exec(line)?.[1];
    facts.largestAlignment = Math.max(facts.largestAlignment, Number(alignment ?? 0));
  } else if (/^[^"@]* asm [a-z ]*"/.test(line)) {
    const assembly = /"([^"]*)"/.exec(line)?.[1]?.replace(/\\0[9A]/g, ' ') ?? '';
    facts.assembly += ` ${assembly}`;
    facts.callsUnknown ||= CALLS_THROUGH_REGISTER.test(assembly);
  } else {
    const callee = CALLEE.exec(line);
    rest = line.slice(callee ? callee.index + callee[0].length : 0);
    if (!callee) {
      facts.callsUnknown = true;
      facts.indirectCalls.push(undefined);
    } else if (callee[1] === '%') {
      const isForwarding = /\.\.\.\)/.test(rest);
      const open = line.length - rest.length - 1;
      facts.indirectCalls.push(isForwarding ? undefined : signatureAt(line, open, line.slice(0, callee.index), word));
    } else {
      const name = unquoteName(callee[2] ?? callee[3] ?? '');
      if (!name.startsWith('llvm.'))
        facts.callees.set(name, /^(must)?tail/.test(call[1] ?? '') && facts.callees.get(name) !== false);
    }
  }
  if (rest.includes('@') && !/^ +#dbg_|@llvm\.dbg\./.test(line))
    for (const name of namesIn(rest)) facts.mentions.add(name);
}

function readGlobal(name: string, definition: string, module: ModuleFacts): void {
  const named = namesIn(definition);
  if (/^[\w() ]*\balias /.test(definition)) {
    module.aliases.set(name, { target: named.at(-1) ?? '', linkage: linkageOf(definition) });
    return;
  }
  if (/^[\w() ]*\bifunc /.test(definition)) return;
  module.variables.add(name);
  if (/^llvm\.(compiler\.)?used$/.test(name)) return;
  // Code does not call through the table that holds its own reset handler.
  const isVectorTable = /, section "[^"]*(vector|isr|intvec)[^"]*"/i.test(definition);
  const isHandlers = isVectorTable || /^llvm\.global_[cd]tors$/.test(name);
  for (const target of named) {
    if (isHandlers) module.handlers.add(target);
    if (!isVectorTable) module.addressTaken.add(target);
  }
}

export function readModuleFacts(lines: readonly string[]): ModuleFacts {
  const module: ModuleFacts = {
    functions: new Map(),
    signatures: new Map(),
    variables: new Set(),
    aliases: new Map(),
    addressTaken: new Set(),
    handlers: new Set(),
  };
  const layout = lines.find((line) => line.startsWith('target datalayout')) ?? '';
  const word = `i${/["-]p0?:(\d+)/.exec(layout)?.[1] ?? 64}`;
  let current: FunctionFacts | undefined;
  for (const line of lines) {
    if (line.startsWith(' ')) {
      if (current) readInstruction(line, current, word);
      continue;
    }
    const [, variable, definition = ''] = GLOBAL.exec(line) ?? [];
    if (variable !== undefined) readGlobal(unquoteName(variable), definition, module);
    const [header, keyword, before = '', spelt = ''] = FUNCTION.exec(line) ?? [];
    if (header === undefined) continue;
    const name = unquoteName(spelt);
    module.signatures.set(name, signatureAt(line, header.length - 1, before, word));
    current = undefined;
    if (keyword === 'declare' || before.startsWith('available_externally')) continue;
    current = {
      linkage: linkageOf(before),
      callees: new Map(),
      indirectCalls: [],
      callsUnknown: false,
      mentions: new Set(),
      assembly: '',
      largestAlignment: 0,
    };
    module.functions.set(name, current);
  }
  for (const { mentions } of module.functions.values()) for (const name of mentions) module.addressTaken.add(name);
  return module;
}
