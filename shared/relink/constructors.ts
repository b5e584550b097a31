import { GLOBAL_NAME, type TextEdit } from '../toolchain/module-text.js';

const KEYED_ENTRY = new RegExp(
  `(@${GLOBAL_NAME}), (ptr|i8\\*) (?:@${GLOBAL_NAME}|bitcast \\(.*? to i8\\*\\)|getelementptr [^}]*\\)) }`,
  'g',
);

/**
 * The initialiser of a C++ inline variable or template member gets a section of its own, while all others of a module
 * share one. In a merged module that would run a later file's ordinary constructors before the variables they use.
 * Merging has removed the duplicates that those sections exist for, so all can share one, in order.
 */
export const ONE_CONSTRUCTOR_LIST: TextEdit = {
  purpose: 'keep all constructors in one list',
  apply: (line) => (line.startsWith('@llvm.global_ctors ') ? line.replace(KEYED_ENTRY, '$1, $2 null }') : line),
};
