// Takes the place of getopt, and gives the results that getopt.ts has worked out. STEPS lists them, and END is `optind`
// after the last. Each caller passes a constant step, so that only its own case is left after inlining.
struct option { const char *name; int has_arg; int *flag; int val; };
extern char *tllvm_argv[];
extern char *optarg;
extern int optind, optopt;

// If no other code can see these, LLVM makes constants of them too.
#if OWNS_VARIABLES
char *optarg;
int optind = 1;
#endif

static inline __attribute__((always_inline, unused)) int long_option(const struct option *table, int at, int *index) {
  if (index) *index = at;
  if (!table[at].flag) return table[at].val;
  *table[at].flag = table[at].val;
  return 0;
}

#define WORD(number, offset) tllvm_argv[number] + offset
#define LONG_OPTION(at) long_option(table, at, index)
#define STEP(number, next, argument, result) case number: optind = next; optarg = argument; return result;

__attribute__((always_inline)) int tllvm_getopt(long long step, __attribute__((unused)) const struct option *table,
                                                __attribute__((unused)) int *index) {
  if (SETS_OPTOPT) optopt = 0;
  switch (step) {
    STEPS
    default: optind = END; optarg = 0; return -1;
  }
}
