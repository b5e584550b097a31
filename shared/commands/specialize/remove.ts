// `--remove-functions`: a call of one of them stops the program, and so what only they need goes.
import { functionsNamed, nameFunctions } from '../../program/calls/names.js';
import type { Program } from '../../base/llvm/program.js';
import { listSome } from '../../base/system/wording.js';
import { including } from './c-source.js';
import type { Workshop } from './workshop.js';

/** For each name, the symbols of the functions that it means. A C++ name may be given without its parameters. */
export async function symbolsNamed(shop: Workshop, program: Program, names: readonly string[]): Promise<string[][]> {
  const functions = [...program.bodies.keys()]
    .flatMap((id) => program.at(id).name ?? [])
    .map((symbol) => ({ symbol, name: symbol }));
  await nameFunctions(shop.context, functions, shop.llvmVersion);
  return names.map((name) => functionsNamed(functions, name).map(({ symbol }) => symbol));
}

export async function withoutFunctions(shop: Workshop, module: string, names: readonly string[]): Promise<string> {
  const program = await shop.read(module);
  const found = await symbolsNamed(shop, program, names);
  const absent = names.filter((_, at) => found[at]?.length === 0);
  if (absent.length > 0)
    shop.context.log.warning(`--remove-functions: there is no function ${listSome(absent)}. It may have been inlined.`);
  const calls = found.flat().flatMap((symbol) => {
    const before = program.bodyNamed(symbol)?.blocks[0]?.instructions[0];
    return before === undefined ? [] : { before, callee: 'tllvm_removed', operands: [] };
  });
  const stopping = await shop.edit('stopping', module, { kind: 'rewrite', calls });
  return shop.withC('without-functions', stopping, including('removed.c'));
}
