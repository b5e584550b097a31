// The child process in which LLVM's library is loaded. It answers one request after another, until its parent goes.
import { loadLlvm } from '../shared/base/llvm/c-api.js';
import type { JobAnswer, JobRequest, Jobs } from '../shared/base/llvm/child.js';
import { COMMON_JOBS } from '../shared/base/llvm/jobs.js';
import { messageOf } from '../shared/base/system/errors.js';
import { optimiseWithoutInlining } from '../shared/base/system/jit-tuning.js';
import { SPECIALIZE_JOBS } from '../shared/commands/specialize/ir/jobs.js';

const JOBS: Jobs = { ...COMMON_JOBS, ...SPECIALIZE_JOBS };

function answer({ library, job, argument }: JobRequest): JobAnswer {
  try {
    loadLlvm(library);
    return { result: JOBS[job]?.(argument as never) };
  } catch (error) {
    return { error: messageOf(error) };
  }
}

void optimiseWithoutInlining();
// Sending fails only if the parent has gone, and then there is nobody to tell.
process.on('message', (request: JobRequest) => process.send?.(answer(request), () => {}));
