// grustc, and the linker that it has rustc run.
import { wrapperMain } from '../shared/capture/wrapper-main.js';
import { runRustLinker } from '../shared/rust/linker.js';
import { runRustc } from '../shared/rust/wrapper.js';

void wrapperMain((name) => (name === 'grustc' ? runRustc : runRustLinker));
