// Stands between a program and its baked files. It swaps a baked file's name for that of a copy in memory. The C library
// then does the rest, so reading, seeking, fstat and mmap all behave. BAKED_FILES describes the files, and FILE_COUNT
// counts them. With IS_TRIAL, any use of another file, and any change, ends the trial.
typedef __SIZE_TYPE__ size_t;

static struct file {
  // As the manifest writes it, and as an absolute path.
  const char *names[2], *content;
  long size, mode, seconds, nanoseconds;
  // Where each name leads, without and with following a symbolic link at its end.
  const char *places[4];
  // The path of the copy, once there is one.
  char copy[32];
} files[] = {BAKED_FILES};
enum { FILES = FILE_COUNT };

// These are the constants of Linux's fcntl.h, mman.h and stat.h.
enum { AT_FDCWD = -100, AT_SYMLINK_NOFOLLOW = 0x100, F_DUPFD_CLOEXEC = 1030 };
enum { MFD_CLOEXEC = 1, MAP_SHARED = 1, STATX_MODE = 2 };
#if defined __mips__
enum { O_CREAT = 0x100, O_EXCL = 0x400, O_TRUNC = 0x200, O_NOFOLLOW = 0x20000, MAP_ANONYMOUS = 0x800 };
#elif defined __arm__ || defined __aarch64__ || defined __powerpc__
enum { O_CREAT = 0100, O_EXCL = 0200, O_TRUNC = 01000, O_NOFOLLOW = 0100000, MAP_ANONYMOUS = 0x20 };
#else
enum { O_CREAT = 0100, O_EXCL = 0200, O_TRUNC = 01000, O_NOFOLLOW = 0400000, MAP_ANONYMOUS = 0x20 };
#endif
enum { PATH_BYTES = 4096, MOST_LINKS = 40, FIRST_SPARE_DESCRIPTOR = 200 };
enum use { READS, REPLACES, UPDATES, CHANGES };
// The start of libstdc++'s std::string.
struct string { const char *data; size_t size; };

// These have names of their own here, since a stand-in may declare one with other types.
#define SYSTEM(result, name, ...) result system_##name(__VA_ARGS__) __asm__(#name)
SYSTEM(int, open, const char *, int, ...);
SYSTEM(int, unlink, const char *);
int memfd_create(const char *, unsigned), fcntl(int, int, ...), close(int), fchmod(int, unsigned);
int futimens(int, const long *);
int strcmp(const char *, const char *), snprintf(char *, size_t, const char *, ...), *__errno_location(void);
char *getcwd(char *, size_t), *strrchr(const char *, int), *strdup(const char *), *strcpy(char *, const char *);
size_t strlen(const char *), strcspn(const char *, const char *);
__PTRDIFF_TYPE__ write(int, const void *, size_t), read(int, void *, size_t), readlink(const char *, char *, size_t);
void *mmap(void *, size_t, int, int, int, long);
SYSTEM(int, statx, int, const char *, int, unsigned, void *);
void abort(void), perror(const char *), tllvm_trial_end(long long);

static enum use by_flags(int flags) {
  if (flags & O_CREAT && flags & O_EXCL) return READS;
  return flags & O_TRUNC ? REPLACES : (flags & 3) == 2 ? UPDATES : flags & 3 ? CHANGES : READS;
}

static enum use by_letters(const char *mode) {
  int updates = 0, is_new = 0;
  for (const char *at = mode; *at && *at != ','; at++) updates |= *at == '+', is_new |= *at == 'x';
  return *mode == 'w' ? (is_new ? READS : REPLACES) : updates ? UPDATES : *mode == 'a' ? CHANGES : READS;
}

enum { IOS_APP = 1, IOS_IN = 8, IOS_OUT = 16, IOS_TRUNC = 32 };
static enum use by_bits(int mode) {
  if (!(mode & (IOS_OUT | IOS_APP))) return READS;
  return mode & IOS_TRUNC || !(mode & (IOS_IN | IOS_APP)) ? REPLACES : mode & IOS_IN ? UPDATES : CHANGES;
}

static int read_link(const char *path, char *target) {
  __PTRDIFF_TYPE__ size = readlink(path, target, PATH_BYTES - 1);
  return size > 0 && (target[size] = 0, 1);
}

// As realpath does, but a part that does not exist is taken as it is written. 'whole' holds where to start from.
static int resolve(char *whole, const char *path, int follows, int links) {
  if (*path == '/' || !whole[1]) *whole = 0;
  for (size_t size; *path; path += size + (path[size] == '/')) {
    char *end = whole + strlen(whole), target[PATH_BYTES];
    size = strcspn(path, "/");
    if (size == 0 || (size == 1 && *path == '.')) continue;
    if (size == 2 && path[0] == '.' && path[1] == '.') {
      if (*whole) *strrchr(whole, '/') = 0;
      continue;
    }
    if (end - whole + size + 2 > PATH_BYTES) return 0;
    snprintf(end, size + 2, "/%s", path);
    if (!(follows || path[size]) || !read_link(whole, target)) continue;
    *end = 0;
    if (!*whole) whole[1] = 0;
    if (links == MOST_LINKS || !resolve(whole, target, 1, links + 1)) return 0;
  }
  return 1;
}

static int locate(char *whole, int folder, const char *path, int follows) {
  char link[32];
  snprintf(link, sizeof link, "/proc/self/fd/%d", folder);
  whole[0] = whole[1] = 0;
  if (*path != '/' && !(folder == AT_FDCWD ? getcwd(whole, PATH_BYTES) != 0 : read_link(link, whole))) return 0;
  return *path && path[strlen(path) - 1] != '/' && resolve(whole, path, follows, 0);
}

// Whether each file is now the one on the disk. The program's children share this.
static char unshared[FILES + 1], *is_on_disk = unshared;

// A relative name starts from the folder that the program starts in, wherever it goes later.
__attribute__((constructor(101))) static void locate_files(void) {
  char whole[PATH_BYTES];
  int earlier_error = *__errno_location();
  char *shared = mmap(0, FILES, 3, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
  if (shared != (char *)-1) is_on_disk = shared;
  for (struct file *file = files; file < files + FILES; file++)
    for (int at = 0; at < 4; at++)
      if (locate(whole, AT_FDCWD, file->names[at / 2], at % 2)) file->places[at] = strdup(whole);
  *__errno_location() = earlier_error;
}

static struct file *find(int folder, const char *path, int follows, char *whole) {
  if (!path || !locate(whole, folder, path, follows)) return 0;
  for (struct file *file = files; file < files + FILES; file++)
    for (int at = 0; at < 4; at++)
      if (!is_on_disk[file - files] && file->places[at] && !strcmp(whole, file->places[at])) return file;
  return 0;
}

static int fill(int descriptor, struct file *file) {
  long times[] = {file->seconds, file->nanoseconds, file->seconds, file->nanoseconds};
  for (__PTRDIFF_TYPE__ done = 0, written; done < file->size; done += written)
    if ((written = write(descriptor, file->content + done, file->size - done)) <= 0) return 0;
  futimens(descriptor, times);
  return fchmod(descriptor, file->mode) == 0;
}

// The copy keeps out of the low descriptors, whose numbers programs rely on. A daemon may close it, and reuse its number.
static const char *copy_of(struct file *file) {
  char name[24], wanted[48], found[PATH_BYTES];
  snprintf(name, sizeof name, "baked-%d", (int)(file - files));
  snprintf(wanted, sizeof wanted, "/memfd:%s (deleted)", name);
  if (read_link(file->copy, found) && !strcmp(found, wanted)) return file->copy;
  int low = memfd_create(name, MFD_CLOEXEC);
  if (low < 0 || !fill(low, file)) perror(file->names[0]), abort();
  int high = fcntl(low, F_DUPFD_CLOEXEC, FIRST_SPARE_DESCRIPTOR);
  if (high >= 0) close(low);
  snprintf(file->copy, sizeof file->copy, "/proc/self/fd/%d", high < 0 ? low : high);
  return file->copy;
}

static int has_same_content(struct file *file, const char *whole) {
  char piece[512];
  __PTRDIFF_TYPE__ done = 0, size;
  int descriptor = system_open(whole, 0), is_same = descriptor >= 0;
  for (; is_same && (size = read(descriptor, piece, sizeof piece)) > 0; done += size)
    is_same = done + size <= file->size && !__builtin_memcmp(piece, file->content + done, size);
  close(descriptor);
  return is_same && done == file->size;
}

// Whether the file on the disk is as good as a copy. struct statx is the same on every processor, with the mode in its
// 15th half-word.
static int stands_in(struct file *file, const char *whole) {
  if (IS_TRIAL) return 0;
  _Alignas(8) unsigned short status[128];
  if (file->copy[0] || system_statx(AT_FDCWD, whole, 0, STATX_MODE, status)) return 0;
  return status[14] == (0100000 | file->mode) && has_same_content(file, whole);
}

// Writes the file out if the disk has none. Gives whether the disk then has its very content.
static int put_on_disk(struct file *file, const char *whole) {
  int descriptor = system_open(whole, 1 | O_CREAT | O_EXCL, 0600);
  if (descriptor < 0) return has_same_content(file, whole);
  int is_written = fill(descriptor, file);
  if (!is_written) system_unlink(whole);
  close(descriptor);
  return is_written;
}

// Gives the copy to use, or null for the path itself. What the program changes, it changes on the disk, and reads back
// from there. But an update must see the baked content and destroy no other, so it stays in memory if the disk differs.
static const char *swap(int folder, const char *path, int follows, enum use use, char *whole) {
  int earlier_error = *__errno_location();
  struct file *file = find(folder, path, follows, whole);
#if IS_TRIAL
  // gnulib's handler of stack overflows starts by reading this.
  if (use != READS || !(file || (path && !strcmp(path, "/proc/self/maps")))) tllvm_trial_end(-1);
#endif
  if (file && use != READS) is_on_disk[file - files] = put_on_disk(file, whole) || use != UPDATES;
  // The file itself is the best copy: a change through its descriptor then reaches the disk.
  else if (file && stands_in(file, whole)) is_on_disk[file - files] = 1;
  const char *copy = file && !is_on_disk[file - files] ? copy_of(file) : 0;
  *__errno_location() = earlier_error;
  return copy;
}

// After a rename or a link onto a baked file, the program has to see what it has put there.
static int forget_if_replaced(int folder, const char *path, int status) {
  char whole[PATH_BYTES];
  int error = *__errno_location();
  struct file *file = status == 0 ? find(folder, path, 0, whole) : 0;
  if (file) is_on_disk[file - files] = 1;
  *__errno_location() = error;
  return status;
}
