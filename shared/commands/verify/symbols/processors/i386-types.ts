// The relocation types that are understood.
// Specification: System V ABI, Intel386 Architecture Processor Supplement, "Relocation Types".
export const I386_TYPES = {
  R_386_32: 1,
  R_386_PC32: 2,
  R_386_GOT32: 3,
  R_386_PLT32: 4,
  R_386_COPY: 5,
  R_386_GLOB_DAT: 6,
  R_386_JUMP_SLOT: 7,
  R_386_RELATIVE: 8,
  R_386_GOTOFF: 9,
  R_386_GOTPC: 10,
  R_386_TLS_TPOFF: 14,
  R_386_TLS_IE: 15,
  R_386_TLS_GOTIE: 16,
  R_386_TLS_LE: 17,
  R_386_TLS_GD: 18,
  R_386_TLS_LDM: 19,
  R_386_16: 20,
  R_386_PC16: 21,
  R_386_TLS_LDO_32: 32,
  R_386_TLS_DTPMOD32: 35,
  R_386_TLS_DTPOFF32: 36,
  R_386_TLS_TPOFF32: 37,
  R_386_IRELATIVE: 42,
  R_386_GOT32X: 43,
} as const;

export type I386Type = keyof typeof I386_TYPES;
