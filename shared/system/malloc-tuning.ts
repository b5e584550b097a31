/**
 * The GLIBC_TUNABLES of our own processes, unless the user has set that variable. A heap of huge pages saves Node 5 ms
 * of page faults at each start, and llvm-link a sixth of its time. A wrapper's compiler never gets it.
 */
export const MALLOC_TUNING = 'glibc.malloc.hugetlb=1:glibc.malloc.top_pad=8388608';

/** LLVM's threaded tools, such as lld, need their several arenas. */
export const NODE_MALLOC_TUNING = `${MALLOC_TUNING}:glibc.malloc.arena_max=1`;
