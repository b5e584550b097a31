/**
 * The GLIBC_TUNABLES of the LLVM tools that we run, unless the user has set that variable. A heap of huge pages saves
 * llvm-link a sixth of its time. A wrapper's compiler never gets it.
 */
export const MALLOC_TUNING = 'glibc.malloc.hugetlb=1:glibc.malloc.top_pad=8388608';
