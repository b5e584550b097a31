// The C that a trial is linked with, and the functions of the libraries that a trial may call.
//
// A trial appends lines to its log: `known N ADDRESS`, `place N VALUE...` with `-` for a value that is not set yet,
// `word TEXT` for what a run-time argument was compared with, and `end N`.
import { DIFFERENCE_SOURCE } from '../c-source.js';

export const TRIAL_END = 'tllvm_trial_end';

/** A trial that waits for input, or never ends, is killed after this long. */
const TRIAL_SECONDS = 3;

/** Each of these changes nothing outside the process, and reads nothing that the trials do not vary or bake. */
const HARMLESS = [
  '(m|c|re|aligned_)alloc|reallocarray|posix_memalign|free|_Zn[wa][mj].*|_Zd[la]Pv.*|_ZNSaIcE[CD].*',
  'str(n?(cpy|cat|len|dup|(case)?cmp)|r?chr|chrnul|(case)?str|c?spn|pbrk|tok(_r)?|sep|coll|verscmp|to(u?ll?|[iu]max|l?d|f))',
  'stpn?cpy|(raw)?mem(p?cpy|move|set|r?chr|cmp|mem)|bcmp|(explicit_)?bzero|ato(i|f|ll?)|v?(sn?|as)printf|v?sscanf|(xpg_)?basename|dirname',
  'is(w?)(al(num|pha)|blank|cntrl|x?digit|graph|lower|print|punct|space|upper)|tow?(low|upp)er|ctype_\\w+|btowc|wctob|wcwidth|mb\\w+|wc(s\\w+|r?tomb)',
  'qsort|bsearch|abs|l?l?abs|(pow|sqrt|log(2|10)?|exp2?|floor|ceil|l?round|fmod)f?|reg(comp|free)|re_(set_syntax|compile_pattern)|_obstack_\\w+',
  '(posix_)?getopt(_long(_only)?)?|getsubopt|(secure_)?getenv|setlocale|localeconv|nl_langinfo|(bind)?textdomain|d?c?n?gettext|getcwd|getpagesize|m(un)?map|mincore',
  'errno_location|stack_chk_fail|(cxa_)?atexit|cxa_guard_\\w+|gxx_personality_v0|_Unwind_Resume|pthread_(mutex_(init|lock|unlock)|once)',
  '(sysv_)?signal|sig(action|altstack|(empty|fill|add|del)set|ismember|procmask)|_?(sig)?setjmp',
  // Only a baked file can be open, but for standard input, which never answers.
  'f(gets|getc|read|scanf|close|eof|error|ileno|seeko?|tello?|dopen)|(un)?getc|uflow|getline|getdelim|rewind|clearerr|setv?buf|setlinebuf|read|close',
  '_ZNK?St7__cxx11\\d+basic_(string|istringstream|stringbuf)Ic.*|_ZNSt8ios_base(4Init)?[CD]\\dEv|_ZNSt6locale[CD].*|_ZNK?St9basic_iosIc.*|_ZNKSt5ctypeIc.*',
  '_ZNSi(rs|10_M_extract|3get|4peek|4read|6ignore|7getline|6sentry|[CD]\\d).*|_ZSt(7getline|rs|2ws)Ic.*|_ZNKSt12__basic_fileIcE7is_openEv|_ZNSt12__basic_fileIcED\\dEv',
  '_ZNSt(14basic_ifstream|13basic_filebuf)IcSt11char_traitsIcEE([CD]\\dEv|5closeEv|7is_openEv)|_ZSt\\d+_Rb_tree_.*|_ZNK?St8__detail.*|_ZSt11_Hash_bytes.*',
];
const IS_HARMLESS = new RegExp(`^(__(isoc\\d+_)?)?(${HARMLESS.join('|')})(64)?(_unlocked)?(_chk)?$`);

export const isHarmless = (name: string): boolean => IS_HARMLESS.test(name);

const COMPARISON = 'const char *a, const char *b';
const ifNotStream = (call: string): string => `if (descriptor <= 2) ${TRIAL_END}(-1); return ${call};`;

/** These get a stand-in: to vary the answer, to see a comparison, or to keep to the baked files. */
const WATCHED: Record<string, [result: string, parameters: string, body: string]> = {
  isatty: ['int', 'int descriptor', 'return trial >> descriptor % 3 & 1;'],
  time: [
    'time_t',
    'time_t *now',
    'time_t made_up = 1000003 * (trial + 1000); if (now) *now = made_up; return made_up;',
  ],
  ...Object.fromEntries(
    ['getuid', 'geteuid', 'getgid', 'getegid', 'getpid'].map((name, at) => [
      name,
      ['int', 'void', `return (trial + ${at}) % 3 * 1000;`],
    ]),
  ),
  clock_gettime: [
    'int',
    'int clock, struct timespec *now',
    'int status = clock_gettime(clock, now); now->tv_sec += trial; return status;',
  ],
  sysconf: ['long', 'int name', 'return sysconf(name) + (name == _SC_PAGESIZE ? 0 : trial % 3 * 16);'],
  ...Object.fromEntries(
    ['getrlimit', 'getrlimit64'].map((name) => [
      name,
      [
        'int',
        'int kind, rlim_t *limits',
        `int status = ${name}(kind, (void *)limits); *limits -= trial * 4096; return status;`,
      ],
    ]),
  ),
  strcmp: ['int', COMPARISON, 'compared(a, b, -1); return strcmp(a, b);'],
  strcasecmp: ['int', COMPARISON, 'compared(a, b, -1); return strcasecmp(a, b);'],
  strstr: ['char *', COMPARISON, 'compared(a, b, -1); return strstr(a, b);'],
  ...Object.fromEntries(
    ['strncmp', 'strncasecmp', 'memcmp', 'bcmp'].map((name) => [
      name,
      ['int', `${COMPARISON}, size_t size`, `compared(a, b, size); return ${name}(a, b, size);`],
    ]),
  ),
  fcntl: [
    'int',
    'int descriptor, int command',
    `if (command != F_GETFD) ${TRIAL_END}(-1); return fcntl(descriptor, command);`,
  ],
  fstat: ['int', 'int descriptor, void *status', ifNotStream('fstat(descriptor, status)')],
  fstat64: ['int', 'int descriptor, void *status', ifNotStream('fstat64(descriptor, status)')],
  lseek: ['off_t', 'int descriptor, off_t offset, int from', ifNotStream('lseek(descriptor, offset, from)')],
  lseek64: ['off64_t', 'int descriptor, off64_t offset, int from', ifNotStream('lseek64(descriptor, offset, from)')],
};

export const watchedName = (name: string): string | undefined =>
  Object.hasOwn(WATCHED, name) ? `tllvm_trial_${name}` : undefined;

export function trialSource(settings: number): string {
  const standIns = Object.entries(WATCHED).map(
    ([name, [result, parameters, body]]) => `${result} ${watchedName(name)}(${parameters}) { ${body} }`,
  );
  return `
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

${DIFFERENCE_SOURCE}
static struct { uint64_t value, bytes; const void *address, *other; int is_set; } settings[${settings} + 1];
static char **given;
static int trial;

// The log is opened for each line, since a program may close every descriptor.
#define LINE(printing) do { int error = errno; FILE *log = fopen("log", "a"); if (!log) _exit(1); printing; fputc('\\n', log); fclose(log); errno = error; } while (0)

void ${TRIAL_END}(int64_t reason) { LINE(fprintf(log, "end %d", (int)reason)); _exit(0); }
void tllvm_trial_unlisted(void) { ${TRIAL_END}(-1); }
void tllvm_trial_known(uint64_t number, uint64_t address) { LINE(fprintf(log, "known %d %llu", (int)number, (unsigned long long)address)); }
void tllvm_trial_note(uint64_t number, uint64_t value) { settings[number].value = value; settings[number].is_set = 1; }
// What the program leaves unset must not look like a setting.
void tllvm_trial_fill(uint64_t address, uint64_t bytes) { memset((void *)(uintptr_t)address, 0x51 + trial, bytes); }

void tllvm_trial_watch(uint64_t number, uint64_t address, uint64_t other, uint64_t bytes) {
  settings[number].address = (void *)(uintptr_t)address;
  settings[number].other = (void *)(uintptr_t)other;
  settings[number].bytes = bytes;
}

static void print_settings(FILE *log, int place) {
  fprintf(log, "place %d", place);
  for (int at = 0; at < ${settings}; at++) {
    const void *word = settings[at].address;
    uint64_t bytes = settings[at].bytes;
    if (settings[at].other) tllvm_trial_note(at, tllvm_difference(word, settings[at].other, bytes));
    else if (word) tllvm_trial_note(at, bytes == 1 ? *(uint8_t *)word : bytes == 2 ? *(uint16_t *)word : bytes == 4 ? *(uint32_t *)word : *(uint64_t *)word);
    fprintf(log, settings[at].is_set ? " %llu" : " -", (unsigned long long)settings[at].value);
  }
}
void tllvm_trial_place(uint64_t place) { LINE(print_settings(log, place)); }

static void compared(const char *a, const char *b, size_t most) {
  static int lines;
  for (char **word = given + 1; *word && lines < 1000; word++)
    for (int side = 0; side < 2; side++) {
      const char *own = side ? a : b, *other = side ? b : a;
      size_t size = strnlen(own, most < 100 ? most : 100), whole = strlen(*word);
      int is_of_word = size > 0 && (!strncmp(own, *word, size) || (size <= whole && !strncmp(own, *word + whole - size, size)));
      if (is_of_word && ++lines) LINE(fprintf(log, "word %.*s", (int)strnlen(other, most < 100 ? most : 100), other));
    }
}

${standIns.join('\n')}

__attribute__((constructor(100))) static void start(int count, char **words) {
  int never[2];
  struct sigevent end = {.sigev_notify = SIGEV_SIGNAL, .sigev_signo = SIGKILL};
  struct itimerspec limit = {.it_value = {${TRIAL_SECONDS}}};
  timer_t timer;
  given = words;
  trial = atoi(getenv("TLLVM_TRIAL"));
  if (timer_create(CLOCK_MONOTONIC, &end, &timer) || timer_settime(timer, 0, &limit, 0) || pipe(never) || dup2(never[0], 0)) _exit(1);
  // As under nohup, or in the background.
  for (int number = SIGHUP; trial % 4 == 3 && number <= SIGXFSZ; number++)
    if (number != SIGCHLD) signal(number, SIG_IGN);
}
`;
}
