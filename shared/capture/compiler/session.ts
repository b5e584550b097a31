import type { Log } from '../../base/system/log.js';
import type { Environment, Settings } from '../../base/system/settings.js';
import type { Compiler } from '../../base/toolchain/compiler.js';
import type { Children } from '../../base/process/children.js';

/** One run of a compiler wrapper. */
export interface Session {
  settings: Settings;
  log: Log;
  compiler: Compiler;
  children: Children;
}

/** These make clang append to a file of its own. */
export const NO_DRIVER_LOGS: Environment = {
  CC_PRINT_OPTIONS: undefined,
  CC_PRINT_HEADERS: undefined,
  CC_PRINT_PROC_STAT: undefined,
  CC_LOG_DIAGNOSTICS: undefined,
};
