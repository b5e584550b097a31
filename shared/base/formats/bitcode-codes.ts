// The numbers of LLVM's bitcode, under their names in llvm/Bitcode/LLVMBitCodes.h and llvm/Bitstream/BitCodeEnums.h.
// A test has the compiler check each against the headers of every installed LLVM.
export const BITC = {
  END_BLOCK: 0,
  ENTER_SUBBLOCK: 1,
  DEFINE_ABBREV: 2,
  UNABBREV_RECORD: 3,
  FIRST_APPLICATION_ABBREV: 4,

  BLOCKINFO_BLOCK_ID: 0,
  MODULE_BLOCK_ID: 8,
  CONSTANTS_BLOCK_ID: 11,
  FUNCTION_BLOCK_ID: 12,
  IDENTIFICATION_BLOCK_ID: 13,
  METADATA_BLOCK_ID: 15,
  STRTAB_BLOCK_ID: 23,
  SYMTAB_BLOCK_ID: 25,

  BLOCKINFO_CODE_SETBID: 1,
  MODULE_CODE_VERSION: 1,
  MODULE_CODE_TRIPLE: 2,
  MODULE_CODE_DATALAYOUT: 3,
  MODULE_CODE_ASM: 4,
  MODULE_CODE_SECTIONNAME: 5,
  MODULE_CODE_GLOBALVAR: 7,
  MODULE_CODE_FUNCTION: 8,
  MODULE_CODE_ALIAS: 14,
  MODULE_CODE_SOURCE_FILENAME: 16,
  MODULE_CODE_IFUNC: 18,
  STRTAB_BLOB: 1,
  FUNC_CODE_DECLAREBLOCKS: 1,
  CST_CODE_INLINEASM_OLD3: 28,
  CST_CODE_INLINEASM: 30,
  METADATA_STRINGS: 35,
} as const;

/** No header has these: they are those of getEncodedLinkage in BitcodeWriter.cpp. A test reads a sample of each. */
export const LINKAGE = {
  external: 0,
  internal: 3,
  externalWeak: 7,
  common: 8,
  private: 9,
  availableExternally: 12,
  weak: 16,
  weakOdr: 17,
  linkOnce: 18,
} as const;
