// Whom a function's machine code calls: the calls of its bitcode that survive, and those that code generation adds.
import { type Instruction, branchTarget } from './listing.js';
import type { Machine } from './machines.js';
import type { FunctionFacts, ModuleFacts } from './module-facts.js';

/** Symbols that code generation refers to and never calls. */
const NOT_CALLED =
  /^(\.|\*|\$|[lL](tmp|_|\.|CPI|JTI)|_GLOBAL_OFFSET_TABLE_|_gp_disp|__gnu_local_gp|_TLS_MODULE_BASE_|__stack_(chk_guard|pointer)|__emutls_v|__(memory|table|tls)_base|__indirect_function_table|\d+$)/;

/** Library calls that may become instructions, such as `sqrtf` and `memcmp`. */
const DONE_IN_PLACE =
  /^((sqrt|fabs|floor|ceil|trunc|l*r(int|ound)|nearbyint|copysign|fm(a|in|ax))[fl]?|(mem|b)cmp|memchr|mempcpy|strn?len|strcmp|st[rp]cpy)$/;

/** Each callee is true if it is only ever jumped to, after the caller's frame is gone. */
export function calleesOf(
  machine: Machine,
  module: ModuleFacts,
  facts: FunctionFacts | undefined,
  code: Instruction[],
): Map<string, boolean> {
  const target = (name: string): string => module.aliases.get(name)?.target ?? name;
  const called = new Set([...(facts?.callees.keys() ?? [])].map(target));
  const mentioned = new Set([...(facts?.mentions ?? [])].map(target));
  const onlyJumps = new Map<string, boolean>();
  const callees = new Map<string, boolean>();

  for (const instruction of code) {
    const { symbol, isRelocated } = instruction;
    if (symbol === undefined) continue;
    const name = target(symbol);
    const isJump = machine.isJump?.(instruction) ?? false;
    onlyJumps.set(name, isJump && onlyJumps.get(name) !== false);
    if (called.has(name) || module.variables.has(name) || NOT_CALLED.test(symbol)) continue;
    const isOwnLoop = isJump && branchTarget(instruction) === code[0]?.address;
    // An address that the bitcode does not account for is loaded in order to be called.
    const isLoaded = isRelocated && !mentioned.has(name) && !facts?.assembly.includes(symbol);
    if (machine.isCall?.(instruction) || (isJump && !isOwnLoop) || isLoaded) {
      callees.set(symbol, false);
    }
  }

  for (const [name, mayJump] of facts?.callees ?? []) {
    // The code generator does some library calls, such as sqrt, in place.
    // At -Oz the address of a callee may be in a literal pool, which has no instruction for its relocation.
    const isGone =
      code.length > 0 && DONE_IN_PLACE.test(name) && !module.functions.has(target(name)) && !onlyJumps.has(name);
    if (!isGone) callees.set(name, mayJump && onlyJumps.get(target(name)) === true);
  }
  return callees;
}
