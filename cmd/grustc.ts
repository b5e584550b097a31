// grustc, and the linker that it has rustc run.
import { wrapperMain } from '../shared/base/process/wrapper-main.js';
import { runRustLinker } from '../shared/capture/rust/linker.js';
import { runRustc } from '../shared/capture/rust/wrapper.js';

void wrapperMain((name, run) => (name === 'grustc' ? runRustc(run) : runRustLinker(run)));
