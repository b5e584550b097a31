// What a file's name and first bytes say about the program in it. Specification: elf(5), and execve(2) for scripts.

// In a pattern, `(a|b)` is a choice, `*` is a word without a dash, and `#` is a version such as 12 or 12.2.1.
static bool matches(const char *pattern, const char *name) {
  switch (*pattern) {
    case '\0': return !*name;
    case '(':
      for (const char *at = pattern; *at != ')'; at++)
        if ((*at == '(' || *at == '|') && matches(at + 1, name)) return true;
      return false;
    case '|':
    case ')':
      while (*pattern != ')') pattern++;
      return matches(pattern + 1, name);
    case '*':
    case '#':
      for (const char *at = name; *at && *at != '-'; at++) {
        if (*pattern == '#' && (*at < '0' || *at > '9') && (*at != '.' || at == name)) return false;
        if (matches(pattern + 1, at + 1)) return true;
      }
      return false;
    default: return *pattern == *name && matches(pattern + 1, name + 1);
  }
}

static const char *name_of(const char *file) {
  const char *slash = strrchr(file, '/');
  return slash ? slash + 1 : file;
}

// Each of the patterns ends with a zero byte.
static bool is_named(const char *patterns, const char *file) {
  for (const char *name = name_of(file); *patterns; patterns += strlen(patterns) + 1)
    if (matches(patterns, name)) return true;
  return false;
}

enum kind {
  UNKNOWN, // It is absent, unreadable or no program, and the system will say so.
  FIT,     // It loads the library; or it is static, and hands the variables on to the programs that it starts.
  UNFIT,   // Its loader would complain of the library, or ignore it.
  OWN,     // It is one of tllvm's scripts.
};

// The linker defines this as the library's own ELF header.
extern const ElfW(Ehdr) __ehdr_start __attribute__((visibility("hidden")));

// The loader of this process, which has shown that it can load the library.
static const char *own_loader(void) {
  const ElfW(Phdr) *segments = (const void *)getauxval(AT_PHDR);
  uintptr_t base = 0;
  for (size_t at = 0; at < getauxval(AT_PHNUM); at++) {
    if (segments[at].p_type == PT_PHDR) base = (uintptr_t)segments - segments[at].p_vaddr;
    if (segments[at].p_type == PT_INTERP) return (const char *)(base + segments[at].p_vaddr);
  }
  return "";
}

// The first bytes of a file, which usually hold all that is asked of it.
struct head {
  int descriptor;
  size_t size;
  char bytes[1024];
};

static bool read_at(const struct head *head, void *to, size_t size, size_t offset) {
  if (offset > head->size || size > head->size - offset)
    return pread(head->descriptor, to, size, (off_t)offset) == (ssize_t)size;
  memcpy(to, head->bytes + offset, size);
  return true;
}

static bool has_soname(const struct head *head, size_t offset) {
  for (ElfW(Dyn) entry; read_at(head, &entry, sizeof entry, offset) && entry.d_tag != DT_NULL; offset += sizeof entry)
    if (entry.d_tag == DT_SONAME) return true;
  return false;
}

static enum kind kind_of_elf(const struct head *head) {
  ElfW(Ehdr) header;
  if (!read_at(head, &header, sizeof header, 0) || header.e_machine != __ehdr_start.e_machine ||
      header.e_ident[EI_CLASS] != __ehdr_start.e_ident[EI_CLASS])
    return UNFIT;
  size_t dynamic = 0;
  for (size_t at = 0; at < header.e_phnum; at++) {
    ElfW(Phdr) segment;
    if (!read_at(head, &segment, sizeof segment, header.e_phoff + at * sizeof segment)) return UNKNOWN;
    if (segment.p_type == PT_DYNAMIC) dynamic = segment.p_offset;
    if (segment.p_type != PT_INTERP) continue;
    const char *ours = own_loader();
    char theirs[strlen(ours) + 1];
    bool is_same = read_at(head, theirs, sizeof theirs, segment.p_offset) && !memcmp(ours, theirs, sizeof theirs);
    return is_same ? FIT : UNFIT;
  }
  // What has no loader is static, or is itself a loader. SDKs start their tools with one of their own.
  return dynamic && has_soname(head, dynamic) ? UNFIT : FIT;
}

// The kernel lets an interpreter be a script itself, up to this depth.
enum { DEEPEST_SCRIPT = 4 };

static enum kind kind_of(const char *file, int depth) {
  struct head head;
  head.descriptor = open(file, O_RDONLY | O_CLOEXEC | O_NONBLOCK | O_NOCTTY);
  if (head.descriptor < 0) return UNKNOWN;
  struct stat status;
  bool is_file = !fstat(head.descriptor, &status) && S_ISREG(status.st_mode);
  ssize_t size = is_file ? read(head.descriptor, head.bytes, sizeof head.bytes - 1) : 0;
  head.size = size < 0 ? 0 : (size_t)size;
  head.bytes[head.size] = '\0';
  enum kind kind = UNKNOWN;
  if (starts_with(head.bytes, ELFMAG)) kind = status.st_mode & (S_ISUID | S_ISGID) ? UNFIT : kind_of_elf(&head);
  close(head.descriptor);

  if (starts_with(head.bytes, OWN_SCRIPT)) return OWN;
  if (!starts_with(head.bytes, "#!") || depth > DEEPEST_SCRIPT) return kind;
  char *interpreter = head.bytes + 2 + strspn(head.bytes + 2, " \t");
  interpreter[strcspn(interpreter, " \t\n")] = '\0';
  return kind_of(interpreter, depth + 1);
}

static bool is_same_file(const char *one, const char *other) {
  struct stat first, second;
  return !stat(one, &first) && !stat(other, &second) && first.st_dev == second.st_dev && first.st_ino == second.st_ino;
}

// The file that execvp would run. `found` has room for a path.
static const char *on_path(const char *name, char *found) {
  if (strchr(name, '/')) return name;
  const char *path = value_in(environ, "PATH=");
  for (const char *folder = path ? path : "/bin:/usr/bin", *end;; folder = end + 1) {
    end = strchrnul(folder, ':');
    if ((size_t)(end - folder) + strlen(name) + 3 <= PATH_MAX) {
      stpcpy(stpcpy(end == folder ? stpcpy(found, ".") : mempcpy(found, folder, end - folder), "/"), name);
      if (!access(found, X_OK)) return found;
    }
    if (!*end) return "";
  }
}

// The file that execveat would run.
static const char *at_descriptor(int descriptor, const char *name, char *found) {
  if (*name == '/' || descriptor == AT_FDCWD) return name;
  char link[32];
  snprintf(link, sizeof link, "/proc/self/fd/%d", descriptor);
  ssize_t length = readlink(link, found, PATH_MAX);
  if (length < 0 || length + strlen(name) + 2 > PATH_MAX) return "";
  stpcpy(stpcpy(found + length, *name ? "/" : ""), name);
  return found;
}
