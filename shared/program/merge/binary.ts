import type { Scan } from '../collect/scan.js';
import type { SymbolTable } from '../collect/symbol-table.js';
import type { Module } from '../collect/unit.js';

/** The modules that one link joined. */
export interface Binary {
  scan: Scan;
  modules: Module[];
  symbols: SymbolTable;
}
