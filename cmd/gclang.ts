// gclang, gclang++ and gflang, and wllvm's names for them.
import { runWrapper } from '../shared/capture/compiler/wrapper.js';
import { wrapperMain } from '../shared/base/process/wrapper-main.js';
import { COMPILERS, type CompilerKind } from '../shared/base/toolchain/compiler.js';

void wrapperMain((name, run) => {
  const kind = (Object.keys(COMPILERS) as CompilerKind[]).find((one) => COMPILERS[one].wrappers.includes(name)) ?? 'c';
  return runWrapper(kind, run);
});
