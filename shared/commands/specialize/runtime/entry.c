// The new `main`. It checks the number of run-time arguments, and calls the program's own `main` with the baked ones.
// The words of argv lie side by side, as the kernel lays them out, since a server may write its title over all of them.
// entry-source.ts gives the macros.
#include "stop.h"

// MAIN_TAKES is one of these, since the program's `main` may leave out its last parameters.
#define FIRST_0(a, b, c, none) none
#define FIRST_1(a, b, c, none) a
#define FIRST_2(a, b, c, none) a, b
#define FIRST_3(a, b, c, none) a, b, c
#define CALL_MAIN(environment) tllvm_program_main(MAIN_TAKES(WORD_COUNT, tllvm_argv, environment, ))

MAIN_RESULT tllvm_program_main(MAIN_TAKES(int, char **, char **, void));
void exit(int);

DEFINE_STOP(tllvm_wrong_count, PROGRAM_NAME ": this specialised program takes exactly " WANTED_ARGUMENTS)

#if RUN_TIME_COUNT == 0
static char words[] = WORDS;
char *tllvm_argv[] = {WORD_ADDRESSES, 0};
#else
// Here a baked word starts with `+`, and `_` stands for the next run-time argument.
static const char pattern[] __attribute__((aligned(1))) = WORDS;
char *tllvm_argv[WORD_COUNT + 1];

static __SIZE_TYPE__ room_for(char **given) {
  __SIZE_TYPE__ size = sizeof pattern;
  while (*++given)
    for (const volatile char *at = *given; *at; at++) size++;
  return size;
}

__attribute__((noinline)) void tllvm_bind_arguments(char **given, char *room) {
  char **word = tllvm_argv;
  for (const char *next = pattern; *next;) {
    int is_baked = *next++ == '+';
    const char *from = is_baked ? next : *++given;
    for (*word++ = room; (*room++ = *from++);) {}
    if (is_baked) next = from;
  }
}
#endif

int main(int count, __attribute__((unused)) char **given, __attribute__((unused)) char **environment) {
  if (!IGNORES_ARGUMENTS && count != RUN_TIME_COUNT + 1) tllvm_wrong_count();
#if RUN_TIME_COUNT > 0
  tllvm_bind_arguments(given, __builtin_alloca(room_for(given)));
#endif
#if SETS_INVOCATION_NAME
  // The C library's own messages, from err() and error(), start with these.
  extern char *program_invocation_name, *program_invocation_short_name;
  static char name[] = PROGRAM_NAME;
  program_invocation_name = name;
  program_invocation_short_name = name + SHORT_NAME_START;
#endif
  // This does not return, because the words are in this frame and handlers of exit may still read them.
#if MAIN_RETURNS_VOID
  CALL_MAIN(environment);
  exit(0);
#else
  exit(CALL_MAIN(environment));
#endif
}
