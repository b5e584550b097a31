// `system` and `popen` start their shell inside the C library, with `environ`, which other threads may be reading.
// So the command is changed instead: the first shell sets our variables, and becomes a second one that has the library.

// The kernel's limit on one argument, MAX_ARG_STRLEN.
enum { LONGEST_ARGUMENT = 32 * 4096 };

static void put_quoted(const char *word, FILE *text) {
  fputs(" '", text);
  for (; *word; word++) *word == '\'' ? fputs("'\\''", text) : fputc(*word, text);
  fputc('\'', text);
}

// Null if the command has to run as it is. The caller frees it.
static char *command_with_library(const char *command) {
  find_hidden();
  if (!command || !can_redirect() || kind_of("/bin/sh", 0) != FIT) return NULL;
  char *room[room_for(environ)], *changed = NULL;
  size_t size = 0;
  FILE *text = open_memstream(&changed, &size);
  if (!text) return NULL;
  fputs("export", text);
  for (char *const *entry = with_library(environ, room); *entry; entry++)
    if (*entry == setting || list_of(*entry) >= 0) put_quoted(*entry, text);
  fputs("; exec /bin/sh -c --", text);
  put_quoted(command, text);
  fputs(" sh", text);
  if (!fclose(text) && size < LONGEST_ARGUMENT) return changed;
  free(changed);
  return NULL;
}

int system(const char *command) {
  char *changed = command_with_library(command);
  int status = next_system(changed ? changed : command);
  free(changed);
  return status;
}

FILE *popen(const char *command, const char *mode) {
  char *changed = command_with_library(command);
  FILE *stream = next_popen(changed ? changed : command, mode);
  free(changed);
  return stream;
}
