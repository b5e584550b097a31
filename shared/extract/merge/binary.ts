import type { Scan } from '../scan.js';
import type { SymbolTable } from '../symbol-table.js';
import type { Module } from '../unit.js';

/** The modules that one link joined. */
export interface Binary {
  scan: Scan;
  modules: Module[];
  symbols: SymbolTable;
}
