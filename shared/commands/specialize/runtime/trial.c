// What a trial is linked with. The program calls the probes that fold/candidates.ts has put into it, and these append
// lines to a log: `known N ADDRESS` for a global, `place N VALUE...` with `-` for a setting that has no value yet,
// `word TEXT` for what a run-time argument was compared with, and `end N`. SETTING_COUNT says how many settings there are.
#define _GNU_SOURCE
#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#include "difference.h"

// A trial that waits for input, or never ends, is killed after MOST_SECONDS.
enum { MOST_SECONDS = 3, MOST_WORDS = 1000, LONGEST_WORD = 100 };

static struct { uint64_t value, bytes; const void *address, *other; int is_set; } settings[SETTING_COUNT + 1];
static char **given;
static int trial;

// The log is opened for each line, since a program may close every descriptor.
#define LINE(printing)             \
  do {                             \
    int error = errno;             \
    FILE *log = fopen("log", "a"); \
    if (!log) _exit(1);            \
    printing;                      \
    fputc('\n', log);              \
    fclose(log);                   \
    errno = error;                 \
  } while (0)

void tllvm_trial_end(int64_t reason) { LINE(fprintf(log, "end %d", (int)reason)); _exit(0); }
void tllvm_trial_unlisted(void) { tllvm_trial_end(-1); }
void tllvm_trial_note(uint64_t at, uint64_t value) { settings[at].value = value; settings[at].is_set = 1; }
// What the program leaves unset must not look like a setting.
void tllvm_trial_fill(uint64_t address, uint64_t bytes) { memset((void *)(uintptr_t)address, 0x51 + trial, bytes); }

void tllvm_trial_known(uint64_t at, uint64_t address) {
  LINE(fprintf(log, "known %d %llu", (int)at, (unsigned long long)address));
}

void tllvm_trial_watch(uint64_t at, uint64_t address, uint64_t other, uint64_t bytes) {
  settings[at].address = (void *)(uintptr_t)address;
  settings[at].other = (void *)(uintptr_t)other;
  settings[at].bytes = bytes;
}

static uint64_t word_at(const void *at, uint64_t bytes) {
  return bytes == 1 ? *(uint8_t *)at : bytes == 2 ? *(uint16_t *)at : bytes == 4 ? *(uint32_t *)at : *(uint64_t *)at;
}

static void print_settings(FILE *log, int place) {
  fprintf(log, "place %d", place);
  for (int at = 0; at < SETTING_COUNT; at++) {
    const void *word = settings[at].address;
    if (settings[at].other) tllvm_trial_note(at, tllvm_difference(word, settings[at].other, settings[at].bytes));
    else if (word) tllvm_trial_note(at, word_at(word, settings[at].bytes));
    fprintf(log, settings[at].is_set ? " %llu" : " -", (unsigned long long)settings[at].value);
  }
}
void tllvm_trial_place(uint64_t place) { LINE(print_settings(log, place)); }

// If one side of a comparison is the start or the end of a run-time argument, the other is worth a trial of its own.
static void compared(const char *a, const char *b, size_t most) {
  static int lines;
  if (most > LONGEST_WORD) most = LONGEST_WORD;
  for (char **word = given + 1; *word && lines < MOST_WORDS; word++)
    for (int side = 0; side < 2; side++) {
      const char *own = side ? a : b, *other = side ? b : a;
      size_t size = strnlen(own, most), whole = strlen(*word);
      int is_of_word = !strncmp(own, *word, size) || (size <= whole && !strncmp(own, *word + whole - size, size));
      if (size > 0 && is_of_word && ++lines) LINE(fprintf(log, "word %.*s", (int)strnlen(other, most), other));
    }
}

// The program's calls of the functions that fold/trial-calls.ts lists as watched come here. First the comparisons.
#define COMPARISON(result, name) \
  result tllvm_trial_##name(const char *a, const char *b) { compared(a, b, -1); return name(a, b); }
#define SIZED_COMPARISON(name) \
  int tllvm_trial_##name(const char *a, const char *b, size_t size) { compared(a, b, size); return name(a, b, size); }
COMPARISON(int, strcmp) COMPARISON(int, strcasecmp) COMPARISON(char *, strstr)
SIZED_COMPARISON(strncmp) SIZED_COMPARISON(strncasecmp) SIZED_COMPARISON(memcmp) SIZED_COMPARISON(bcmp)

// These answer differently from one trial to the next, so that nothing which depends on them looks like a setting.
#define IDENTITY(name, shift) int tllvm_trial_##name(void) { return (trial + shift) % 3 * 1000; }
IDENTITY(getuid, 0) IDENTITY(geteuid, 1) IDENTITY(getgid, 2) IDENTITY(getegid, 3) IDENTITY(getpid, 4)
#define LIMIT(name)                                  \
  int tllvm_trial_##name(int kind, rlim_t *limits) { \
    int status = name(kind, (void *)limits);         \
    *limits -= trial * 4096;                         \
    return status;                                   \
  }
LIMIT(getrlimit) LIMIT(getrlimit64)
int tllvm_trial_isatty(int descriptor) { return trial >> descriptor % 3 & 1; }
long tllvm_trial_sysconf(int name) { return sysconf(name) + (name == _SC_PAGESIZE ? 0 : trial % 3 * 16); }

time_t tllvm_trial_time(time_t *now) {
  time_t made_up = 1000003 * (trial + 1000);
  return now ? (*now = made_up) : made_up;
}

int tllvm_trial_clock_gettime(int clock, struct timespec *now) {
  int status = clock_gettime(clock, now);
  now->tv_sec += trial;
  return status;
}

// These may ask about a baked file, but not about the standard streams, which will be others when the program runs.
static int baked(int descriptor) { if (descriptor <= 2) tllvm_trial_end(-1); return descriptor; }
int tllvm_trial_fstat(int descriptor, void *status) { return fstat(baked(descriptor), status); }
int tllvm_trial_fstat64(int descriptor, void *status) { return fstat64(baked(descriptor), status); }
off_t tllvm_trial_lseek(int descriptor, off_t to, int from) { return lseek(baked(descriptor), to, from); }
off64_t tllvm_trial_lseek64(int descriptor, off64_t to, int from) { return lseek64(baked(descriptor), to, from); }

int tllvm_trial_fcntl(int descriptor, int command) {
  if (command != F_GETFD) tllvm_trial_end(-1);
  return fcntl(descriptor, command);
}

// Priorities up to 100 are reserved, so this runs before any constructor of the program.
__attribute__((constructor(100))) static void start(__attribute__((unused)) int count, char **words) {
  int never[2];
  struct sigevent end = {.sigev_notify = SIGEV_SIGNAL, .sigev_signo = SIGKILL};
  struct itimerspec limit = {.it_value = {.tv_sec = MOST_SECONDS}};
  timer_t timer;
  given = words;
  trial = atoi(getenv("TLLVM_TRIAL"));
  if (timer_create(CLOCK_MONOTONIC, &end, &timer) || timer_settime(timer, 0, &limit, 0)) _exit(1);
  // Standard input never answers.
  if (pipe(never) || dup2(never[0], 0)) _exit(1);
  // Every fourth trial ignores signals, as under nohup or in the background.
  for (int number = SIGHUP; trial % 4 == 3 && number <= SIGXFSZ; number++)
    if (number != SIGCHLD) signal(number, SIG_IGN);
}
