// The loader takes this library from LD_PRELOAD, but a build must not find it there. So each process hides what was
// added to its environment, and adds it again for the programs that it starts.

// Leaves room for the name of the variable or of a file.
enum { LONGEST_PATH = LONGEST_FOLDER + 32 };

// The folder of this run of `tllvm exec`, as "NAME=FOLDER", and the files that go with it.
// They are small enough to share a page with the library's other data, since every program pays for each page.
static char setting[LONGEST_PATH], library[LONGEST_PATH], script[LONGEST_PATH], linked[LONGEST_PATH];

// The variables that are lists, with our item for each. Ours comes last, so the user's own libraries keep their place.
enum { LISTS = 2 };
static const struct {
  const char *start, *item;
} lists[LISTS] = {{"LD_PRELOAD=", library}, {"ASAN_OPTIONS=", ASAN_OPTION}};

static bool starts_with(const char *text, const char *start) {
  while (*start && *text == *start) text++, start++;
  return !*start;
}

static size_t count(char *const words[]) {
  size_t length = 0;
  while (words && words[length]) length++;
  return length;
}

// `start` is a name and its equals sign.
static const char *value_in(char *const envp[], const char *start) {
  for (; envp && *envp; envp++)
    if (starts_with(*envp, start)) return *envp + strlen(start);
  return NULL;
}

static int list_of(const char *entry) {
  for (int list = 0; list < LISTS; list++)
    if (starts_with(entry, lists[list].start)) return list;
  return -1;
}

static bool read_setting(void) {
  const char *folder = value_in(environ, FOLDER_VARIABLE "=");
  if (!folder || *folder != '/' || strlen(folder) > LONGEST_FOLDER) return false;
  stpcpy(stpcpy(setting, FOLDER_VARIABLE "="), folder);
  stpcpy(stpcpy(script, folder), "/" SCRIPT_NAME);
  stpcpy(stpcpy(linked, folder), "/" LINKED_NAME);
  stpcpy(mempcpy(library, folder, strrchr(folder, '/') - folder), "/" LIBRARY_NAME);
  return true;
}

// A changed environment is built in one array: the pointers first, and then the text of the entries that changed.
static size_t pointers_for(char *const envp[]) { return count(envp) + LISTS + 2; }

static size_t room_for(char *const envp[]) {
  size_t bytes = 0;
  for (int list = 0; list < LISTS; list++) bytes += strlen(lists[list].start) + strlen(lists[list].item) + 1;
  for (char *const *entry = envp; entry && *entry; entry++) {
    int list = list_of(*entry);
    if (list >= 0) bytes += strlen(*entry) + strlen(lists[list].item) + 2;
  }
  return pointers_for(envp) + bytes / sizeof(char *) + 1;
}

// Removes the last `item` and its colon. Gives false if it was all of the value, since the variable was then unset.
static bool remove_item(char *value, const char *item) {
  char *last = NULL;
  for (char *found = value; (found = strstr(found, item)); found++) last = found;
  if (!last) return true;
  char *rest = last + strlen(item);
  if (last == value && !*rest) return false;
  if (last == value) rest++;
  else last--;
  memmove(last, rest, strlen(rest) + 1);
  return true;
}

static char *const *without_library(char *const envp[], char **room) {
  if (!value_in(envp, FOLDER_VARIABLE "=")) return envp;
  char **next = room, *text = (char *)(room + pointers_for(envp));
  for (; *envp; envp++) {
    int list = list_of(*envp);
    if (list >= 0) {
      char *copy = text;
      text = stpcpy(text, *envp) + 1;
      if (remove_item(copy + strlen(lists[list].start), lists[list].item)) *next++ = copy;
    } else if (!starts_with(*envp, FOLDER_VARIABLE "=")) *next++ = *envp;
  }
  *next = NULL;
  return room;
}

static char *const *with_library(char *const envp[], char **room) {
  char **next = room, *text = (char *)(room + pointers_for(envp));
  for (char *const *entry = envp; entry && *entry; entry++) {
    int list = list_of(*entry);
    *next++ = list < 0 ? *entry : text;
    if (list >= 0) text = stpcpy(stpcpy(stpcpy(text, *entry), ":"), lists[list].item) + 1;
  }
  for (int list = 0; list < LISTS; list++) {
    if (value_in(envp, lists[list].start)) continue;
    *next++ = text;
    text = stpcpy(stpcpy(text, lists[list].start), lists[list].item) + 1;
  }
  *next++ = setting;
  *next = NULL;
  return room;
}
