// One source to compile again, from a unit's record or from an entry of a database.
import type { HeaderTexts } from '../../../base/gcc/precompiled.js';
import type { GccJob } from './gcc-jobs.js';
import type { SourceCommand } from './run-clang.js';

export interface Job {
  source: string;
  command: SourceCommand;
  kind: 'c' | 'c++' | 'fortran';
  /** Set if the flags were GCC's. */
  gcc?: GccJob;
  /** Where a database says that the texts of precompiled headers are. */
  headerTexts?: HeaderTexts;
  /** The LLVM of the build, if it is known. */
  version?: number;
  stem: string;
}
