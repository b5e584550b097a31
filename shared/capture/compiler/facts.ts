// What a plan needs to know besides the command line.
import type { ObjectFormat } from '../../base/formats/identify.js';
import type { Settings } from '../../base/system/settings.js';
import type { Compiler } from '../../base/toolchain/compiler.js';

export interface Facts {
  compiler: Compiler;
  settings: Settings;
  /** The real path of the working folder. */
  directory: string;
  hostFormat: ObjectFormat;
  /** The words of the command's configuration files. */
  configured?: string[];
  /** Makes a path absolute as the file system would. */
  resolve: (folder: string, file: string) => string;
  exists: (file: string) => boolean;
}
