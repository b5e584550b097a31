// `tllvm calls` from start to end.
import { checkGaps } from '../report/gaps.js';
import { type GatherOptions, gather } from '../replay/source/gather.js';
import { TllvmError } from '../../base/system/errors.js';
import { checkLists } from '../../base/system/option-checks.js';
import { withScratchFolder } from '../../base/system/temporary.js';
import type { Context } from '../../base/toolchain/run.js';
import { addCallbacks } from './callbacks.js';
import { loadCallers } from './callers.js';
import { loadCallGraph } from './load.js';
import { type CallsQuery, type CallsReport, queryCalls } from './query.js';
import { narrowVirtualCalls } from './virtual-slots.js';

export interface CallsOptions extends CallsQuery, GatherOptions {
  allowMissing?: boolean;
}

export function findCalls(usual: Context, input: string, options: CallsOptions): Promise<CallsReport> {
  const asked = (['callers', 'callees', 'path', 'externals'] as const).filter(
    (key) => options[key] !== undefined && options[key] !== false,
  );
  if (asked.length > 1)
    return Promise.reject(new TllvmError(`--${asked.join(' and --')} are separate questions.`, 'Ask one at a time.'));
  return withScratchFolder(async (scratch) => {
    checkLists({ path: options.path });
    if (options.path && options.path.length !== 2)
      throw new TllvmError('--path takes two functions.', 'For example: --path main exit');
    const { context, collection } = await gather(usual, input, options, scratch);
    checkGaps(collection, { allowMissing: options.allowMissing }, context.log);
    options.onProgress?.('reading');
    const part = options.callers === undefined ? undefined : await loadCallers(context, collection, options.callers);
    const graph = part ?? (await loadCallGraph(context, collection));
    narrowVirtualCalls(graph.nodes, graph.vtables, graph.flows);
    addCallbacks(graph);
    return queryCalls(graph, options, input);
  });
}
