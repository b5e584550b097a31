// A makefile that says `/usr/bin/gcc` never looks at PATH, so no stand-in can catch it. But make has to ask the C
// library to start that file, and a library named in LD_PRELOAD is asked first. This one starts a script of
// `tllvm exec` in the compiler's place. The script runs without the library, so nothing is redirected twice.
//
// These functions may run in the child of a vfork, which shares its parent's memory. So they allocate only on the
// stack, take no lock, and change no variable. The names in capitals come from ../policy.ts.
// Specification: exec(3) and ld.so(8).
#define _GNU_SOURCE
#include <alloca.h>
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <link.h>
#include <spawn.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/auxv.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <sys/uio.h>
#include <unistd.h>

#ifndef __GLIBC__
#error "the C library is not glibc"
#endif

#include "environment.c"
#include "programs.c"

// Older versions of glibc do not declare it.
int execveat(int, const char *, char *const[], char *const[], int);

// The functions that ours hide: those of the C library, or of a library that was preloaded after this one.
#define EACH_HIDDEN(DO) \
  DO(execve) DO(execvpe) DO(execveat) DO(fexecve) DO(posix_spawn) DO(posix_spawnp) DO(system) DO(popen)
#define DECLARE(name) static __typeof__(name) *next_##name;
#define FIND(name) next_##name = (__typeof__(name) *)dlsym(RTLD_NEXT, #name);
EACH_HIDDEN(DECLARE)

// The constructor does this, but that of another library may start a program first.
static void find_hidden(void) {
  if (next_popen) return;
  EACH_HIDDEN(FIND)
}

static bool is_active;

// The script is gone once `tllvm exec` has ended, and is out of reach after a change of root or of user.
static bool can_redirect(void) { return is_active && !access(script, R_OK); }

struct call {
  enum { EXECVE, EXECVPE, EXECVEAT, FEXECVE, SPAWN, SPAWNP } function;
  const char *name;
  int descriptor, flags;
  pid_t *pid;
  const posix_spawn_file_actions_t *actions;
  const posix_spawnattr_t *attributes;
};

static int pass_on(struct call call, char *const argv[], char *const envp[]) {
  switch (call.function) {
    case EXECVE: return next_execve(call.name, argv, envp);
    case EXECVPE: return next_execvpe(call.name, argv, envp);
    case EXECVEAT: return next_execveat(call.descriptor, call.name, argv, envp, call.flags);
    case FEXECVE: return next_fexecve(call.descriptor, argv, envp);
    case SPAWN: return next_posix_spawn(call.pid, call.name, call.actions, call.attributes, argv, envp);
    default: return next_posix_spawnp(call.pid, call.name, call.actions, call.attributes, argv, envp);
  }
}

static const char *file_of(struct call call, char *found) {
  if (call.function == EXECVPE || call.function == SPAWNP) return on_path(call.name, found);
  if (call.function == EXECVEAT || call.function == FEXECVE) return at_descriptor(call.descriptor, call.name, found);
  return call.name;
}

// A compiler takes its language and target from argv[0], and a wrapper can give it no other name than that of its file.
// So this is a path to the file that ends in that name, or null. A descriptor, for one, has lost the name of a link.
static const char *as_called(const char *file, char *const argv[], char *found) {
  if (count(argv) == 0 || access(file, X_OK)) return NULL;
  if (!strcmp(name_of(file), name_of(argv[0]))) return file;
  const char *named = on_path(argv[0], found);
  return is_named(COMPILERS, named) && is_same_file(named, file) ? named : NULL;
}

static int redirect(struct call call, const char *file, enum kind kind, char *const argv[], char *const envp[]) {
  char *words[count(argv) + 4];
  words[0] = "/bin/sh";
  words[1] = script;
  words[2] = kind == OWN ? "own" : "other";
  words[3] = (char *)file;
  memcpy(words + 4, argv + 1, count(argv) * sizeof *argv);
  call.function = call.function == SPAWN || call.function == SPAWNP ? SPAWN : EXECVE;
  call.name = words[0];
  return pass_on(call, words, envp);
}

// For the closing message: adds the linker's folder and its output to a list, each ended by a zero byte.
static void note_link(char *const argv[]) {
  char folder[PATH_MAX], *output = NULL;
  for (size_t at = 1, length = count(argv); at < length; at++) {
    if (!strcmp(argv[at], "-o") || !strcmp(argv[at], "--output")) output = argv[at + 1];
    if (starts_with(argv[at], "--output=")) output = argv[at] + strlen("--output=");
  }
  int list = output && getcwd(folder, sizeof folder) ? open(linked, O_WRONLY | O_APPEND | O_CLOEXEC) : -1;
  if (list < 0) return;
  (void)!writev(list, (struct iovec[]){{folder, strlen(folder) + 1}, {output, strlen(output) + 1}}, 2);
  close(list);
}

static int start(struct call call, char *const argv[], char *const envp[]) {
  find_hidden();
  if (!is_active || !call.name) return pass_on(call, argv, envp);
  char found[PATH_MAX], *plain_room[room_for(envp)], *room[room_for(envp)];
  envp = without_library(envp, plain_room);
  const char *file = file_of(call, found);
  if (matches(PLAIN_TOOLS, file) || !can_redirect()) return pass_on(call, argv, envp);

  enum kind kind = is_named(EMULATORS, file) ? UNFIT : kind_of(file, 0);
  if (kind != UNKNOWN && is_named(COMPILERS, file)) {
    const char *compiler = as_called(file, argv, alloca(PATH_MAX));
    return compiler ? redirect(call, compiler, kind, argv, envp) : pass_on(call, argv, envp);
  }
  if (kind != UNKNOWN && is_named(LINKERS, file)) note_link(argv);
  return pass_on(call, argv, kind == FIT || kind == UNKNOWN ? with_library(envp, room) : envp);
}

int execve(const char *name, char *const argv[], char *const envp[]) {
  return start((struct call){.function = EXECVE, .name = name}, argv, envp);
}

int execvpe(const char *name, char *const argv[], char *const envp[]) {
  return start((struct call){.function = EXECVPE, .name = name}, argv, envp);
}

int execv(const char *name, char *const argv[]) {
  return start((struct call){.function = EXECVE, .name = name}, argv, environ);
}

int execvp(const char *name, char *const argv[]) {
  return start((struct call){.function = EXECVPE, .name = name}, argv, environ);
}

int execveat(int descriptor, const char *name, char *const argv[], char *const envp[], int flags) {
  return start((struct call){.function = EXECVEAT, .name = name, .descriptor = descriptor, .flags = flags}, argv, envp);
}

int fexecve(int descriptor, char *const argv[], char *const envp[]) {
  return start((struct call){.function = FEXECVE, .name = "", .descriptor = descriptor}, argv, envp);
}

int posix_spawn(pid_t *pid, const char *name, const posix_spawn_file_actions_t *actions,
                const posix_spawnattr_t *attributes, char *const argv[], char *const envp[]) {
  return start((struct call){SPAWN, name, 0, 0, pid, actions, attributes}, argv, envp);
}

int posix_spawnp(pid_t *pid, const char *name, const posix_spawn_file_actions_t *actions,
                 const posix_spawnattr_t *attributes, char *const argv[], char *const envp[]) {
  return start((struct call){SPAWNP, name, 0, 0, pid, actions, attributes}, argv, envp);
}

static int start_listed(struct call call, const char *first, va_list rest, bool has_environment) {
  va_list copy;
  va_copy(copy, rest);
  size_t length = 0;
  for (const char *word = first; word; word = va_arg(copy, const char *)) length++;
  va_end(copy);
  char *argv[length + 1];
  argv[0] = (char *)first;
  for (size_t at = 1; at <= length; at++) argv[at] = va_arg(rest, char *);
  return start(call, argv, has_environment ? va_arg(rest, char **) : environ);
}

#define DEFINE_LISTED(listed, like, has_environment)               \
  int listed(const char *name, const char *first, ...) {           \
    struct call call = {.function = like, .name = name};           \
    va_list rest;                                                  \
    va_start(rest, first);                                         \
    int result = start_listed(call, first, rest, has_environment); \
    va_end(rest);                                                  \
    return result;                                                 \
  }
DEFINE_LISTED(execl, EXECVE, false)
DEFINE_LISTED(execle, EXECVE, true)
DEFINE_LISTED(execlp, EXECVPE, false)

#include "shell.c"

// MemorySanitizer cannot see this library fill its buffers, and would report them as uninitialised.
extern void __msan_init(void) __attribute__((weak));

__attribute__((constructor)) static void enter(int argc, char **argv) {
  int error = errno;
  find_hidden();
  if (!read_setting()) return;
  // The original stays as it is: Go's runtime reads it there, and looks for the auxiliary vector right behind it.
  size_t size = room_for(environ) * sizeof *environ;
  char **room = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (room == MAP_FAILED) return;
  environ = (char **)without_library(environ, room);
  is_active = !__msan_init;

  // Static and Go programs start others without these functions. What they left undecided is decided here.
  const char *file = (const char *)getauxval(AT_EXECFN);
  bool is_script = argc > 1 && !strcmp(argv[1], file);
  if (is_script) is_active = is_active && kind_of(file, 0) != OWN;
  else if (is_named(COMPILERS, file) && can_redirect() && (file = as_called(file, argv, alloca(PATH_MAX))))
    redirect((struct call){.function = EXECVE}, file, FIT, argv, environ);
  errno = error;
}
