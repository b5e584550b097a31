// The pieces of assembly inside functions.
import { fromBytes } from '../system/raw-text.js';
import { ENUMS, type Ref, hasFunction, llvm, sized, textFrom } from './c-api.js';
import type { IrModule } from './module.js';
import { isCall } from './values.js';

interface Piece {
  text: string;
  constraints: string;
  options: [hasSideEffects: number, alignsStack: number, dialect: number, canUnwind: number];
}

let hasGetters: boolean | undefined;

/** LLVM prints `ptr asm sideeffect "text", "constraints"`, with each quote or unusual byte inside as `\22`. */
function pieceAsPrinted(value: Ref): Piece {
  const parts = llvm.PrintValueToString(value).split('"');
  const unescaped = (part = ''): string => {
    const bytes = part.replace(/\\(\\|..)/g, (_, code: string) =>
      code === '\\' ? code : String.fromCharCode(parseInt(code, 16)),
    );
    return fromBytes(Buffer.from(bytes, 'latin1'));
  };
  const has = (keyword: string): number => Number(parts.at(-5)?.split(' ').includes(keyword));
  return {
    text: unescaped(parts.at(-4)),
    constraints: unescaped(parts.at(-2)),
    options: [has('sideeffect'), has('alignstack'), has('inteldialect'), has('unwind')],
  };
}

export function pieceOf(value: Ref): Piece {
  // The getters came with LLVM 18.
  if (!(hasGetters ??= hasFunction('GetInlineAsmAsmString'))) return pieceAsPrinted(value);
  const options = [
    llvm.GetInlineAsmHasSideEffects,
    llvm.GetInlineAsmNeedsAlignedStack,
    llvm.GetInlineAsmDialect,
    llvm.GetInlineAsmCanUnwind,
  ];
  return {
    text: textFrom(llvm.GetInlineAsmAsmString, value),
    constraints: textFrom(llvm.GetInlineAsmConstraintString, value),
    options: options.map((get) => get(value)) as Piece['options'],
  };
}

export function replaceInlineAssembly(module: IrModule, replacements: ReadonlyMap<string, string>): void {
  for (const definition of module.functions()) {
    for (const instruction of definition.instructions()) {
      const callee = isCall(instruction) ? llvm.GetCalledValue(instruction) : 0;
      if (callee === 0 || llvm.GetValueKind(callee) !== ENUMS.InlineAsmValueKind) continue;
      const { text, constraints, options } = pieceOf(callee);
      const replacement = replacements.get(text);
      if (replacement === undefined) continue;
      const type = llvm.GetCalledFunctionType(instruction);
      const piece = llvm.GetInlineAsm(type, ...sized(replacement), ...sized(constraints), ...options);
      llvm.SetOperand(instruction, llvm.GetNumOperands(instruction) - 1, piece);
    }
  }
}
