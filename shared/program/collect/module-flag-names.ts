// The module flags that a merge would spread from some modules to all. They are noted while each module is read,
// which spares most merges a second reading. merge/module-flags.ts decides what becomes of them. Pure.

const HARMFUL_WHEN_SPREAD = [
  'PIE Level',
  'direct-access-external-data',
  'SkipRaxSetup',
  'Virtual Function Elim',
  'ProfileSummary',
  'CSProfileSummary',
];
const HARMLESS_WHEN_SPREAD = ['wchar_size', 'min_enum_size', 'ThinLTO', 'EnableSplitLTOUnit', 'UnifiedLTO'];
/** Each lets the compiler assume something, so code is right without it. */
export const PERMISSIONS = [...HARMFUL_WHEN_SPREAD, ...HARMLESS_WHEN_SPREAD];

/** Each of these flags changes how functions pass values to each other or to the C library. */
export const CONVENTIONS = [
  'NumRegisterParameters',
  'stack-protector-guard',
  'stack-protector-guard-reg',
  'stack-protector-guard-offset',
];

export const [STACK_ALIGNMENT, CODE_MODEL] = ['override-stack-alignment', 'Code Model'];

export const SPREADING = [...HARMFUL_WHEN_SPREAD, ...CONVENTIONS, STACK_ALIGNMENT, CODE_MODEL];
const SPREADING_NAME = new RegExp(SPREADING.join('|'), 'g');

/** The flags that would spread and that a module may have, from the strings of its metadata. */
export function spreadingFlagsIn(metadataText: Buffer): string[] {
  return [...new Set(metadataText.toString('latin1').match(SPREADING_NAME))].sort();
}
