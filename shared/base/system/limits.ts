const MIB = 1024 * 1024;

/** Each limit is far above anything real, and keeps a damaged file from costing much. Listed in docs/formats.md. */
export const LIMITS = {
  responseFileDepth: 64,
  responseFileCount: 10_000,
  responseFileBytes: 256 * MIB,
  archiveDepth: 16,
  archiveMembers: 1_000_000,
  recordBytes: 64 * MIB,
  moduleBytes: 1024 * MIB,
  inflatedSectionBytes: 128 * MIB,
  tableBytes: 1024 * MIB,
} as const;
