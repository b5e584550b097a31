import type { CollectOptions } from '../../program/collect/collect.js';
import type { WorkOptions } from '../../program/replay/object/generate.js';
import type { PassOptions } from './passes.js';

export interface RebuildOptions extends PassOptions, WorkOptions, Pick<CollectOptions, 'map' | 'arch'> {
  output: string;
  /** The user's own module, in place of the extracted one. */
  bitcode?: string;
  /** Run the passes on each unit, and not on one merged module. */
  each?: boolean;
  /** Write the result of a plain rebuild even if it is not the original's code. */
  allowDifferences?: boolean;
  skip?: string[];
  linkArgs?: string[];
}
