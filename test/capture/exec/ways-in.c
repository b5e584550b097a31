// usage: ways-in COMPILER WAY...  Compiles f.c to WAY.o by each of these functions, with an empty environment.
#define _GNU_SOURCE
#include <fcntl.h>
#include <spawn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

static void compile(const char *way, char *cc) {
  char *object, *line, *none[] = {NULL};
  asprintf(&object, "%s.o", way);
  asprintf(&line, "'%s' -c f.c -o %s", cc, object);
  char *words[] = {cc, "-c", "f.c", "-o", object, NULL};
  pid_t child;
  int status = 1;
  clearenv();
#define WAY(name) if (!strcmp(way, #name))
  WAY(execve) execve(cc, words, none);
  WAY(execv) execv(cc, words);
  WAY(execvp) execvp(strrchr(cc, '/') + 1, words);
  WAY(execvpe) execvpe(strrchr(cc, '/') + 1, words, none);
  WAY(execl) execl(cc, cc, "-c", "f.c", "-o", object, NULL);
  WAY(execle) execle(cc, cc, "-c", "f.c", "-o", object, NULL, none);
  WAY(execlp) execlp(cc, cc, "-c", "f.c", "-o", object, NULL);
  WAY(execveat) execveat(open("/", O_PATH), cc + 1, words, none, 0);
  WAY(fexecve) fexecve(open(cc, O_RDONLY), words, none);
  WAY(posix_spawn) if (!posix_spawn(&child, cc, NULL, NULL, words, none)) wait(&status);
  WAY(posix_spawnp) if (!posix_spawnp(&child, cc, NULL, NULL, words, none)) wait(&status);
  WAY(system) status = system(line);
  WAY(popen) status = pclose(popen(line, "r"));
  exit(status != 0);
}

int main(int argc, char **argv) {
  for (int at = 2, status; at < argc; at++) {
    if (!fork()) compile(argv[at], argv[1]);
    if (wait(&status) < 0 || status) return fprintf(stderr, "%s failed\n", argv[at]);
  }
  return 0;
}
