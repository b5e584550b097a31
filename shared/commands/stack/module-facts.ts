// A module's facts, arranged for looking up what its machine code names.
import type * as ir from '../../base/llvm/facts.js';
import { VECTOR_SECTION } from './conventions.js';

export interface FunctionFacts {
  linkage: ir.Linkage;
  /** Each function that it calls by name; true if every such call may become a jump. */
  callees: Map<string, boolean>;
  indirectCalls: (ir.Signature | null)[];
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
  signatures: Map<string, ir.Signature>;
  variables: Set<string>;
  aliases: Map<string, ir.AliasFacts>;
  addressTaken: Set<string>;
  /** Started by hardware or the loader: vector tables and constructors. */
  handlers: Set<string>;
}

/** `call *%rax`, `blx r3` or `jalr a0`, but not the return `bx lr`. */
const CALLS_THROUGH_REGISTER = /\bcall[lq]?\s+\*|\bjmp[lq]?\s+\*|\b(bl?x|bl?r|jalr|jr|bctrl?)\b(?!\s+lr)/;

function indexFunction({
  linkage,
  calls,
  indirectCalls,
  mentions,
  assembly,
  largestAlignment,
}: ir.FunctionFacts): FunctionFacts {
  const callees = new Map<string, boolean>();
  for (const { callee, mayJump } of calls)
    if (!callee.startsWith('llvm.')) callees.set(callee, mayJump && callees.get(callee) !== false);
  return {
    ...{ linkage, callees, assembly, largestAlignment, mentions: new Set(mentions) },
    indirectCalls: indirectCalls.map(({ signature }) => signature),
    callsUnknown: indirectCalls.some(({ isFixed }) => isFixed) || CALLS_THROUGH_REGISTER.test(assembly),
  };
}

export function indexFacts({ definitions, signatures, constructors, declaredVariables }: ir.ModuleFacts): ModuleFacts {
  const module: ModuleFacts = {
    functions: new Map(),
    signatures: new Map(signatures),
    variables: new Set(declaredVariables),
    aliases: new Map(),
    addressTaken: new Set(constructors),
    handlers: new Set(constructors),
  };
  for (const definition of definitions) {
    if (definition.kind === 'alias') module.aliases.set(definition.name, definition);
    if (definition.kind === 'function') module.functions.set(definition.name, indexFunction(definition));
    if (definition.kind === 'variable') module.variables.add(definition.name);
    const isVectorTable = definition.kind === 'variable' && VECTOR_SECTION.test(definition.section ?? '');
    // Only a linked file's route can tell that no call reads a table, so here one that code names may be called.
    const isNamed =
      isVectorTable && definitions.some((other) => 'mentions' in other && other.mentions.includes(definition.name));
    for (const name of 'mentions' in definition ? definition.mentions : []) {
      if (isVectorTable) module.handlers.add(name);
      if (!isVectorTable || isNamed || !/^\.?(isr_)?(vector|intvec)/i.test(definition.section ?? ''))
        module.addressTaken.add(name);
    }
  }
  return module;
}
