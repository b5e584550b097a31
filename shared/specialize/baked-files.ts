// `config_files`. Each call that opens or examines a path goes through a stand-in, which swaps a baked file's name for
// that of a copy in memory. The C library then does the rest, so reading, seeking, fstat and mmap all behave.
import path from 'node:path';
import { readFile } from '../system/files.js';
import { cString } from './c-source.js';
import type { Manifest } from './manifest.js';

interface PathFunction {
  result: string;
  /** `path` is the parameter to swap; `folder`, if there is one, has to be the working folder. */
  parameters: string;
  /** A C condition under which the call changes the file. */
  writes?: string;
  /** Called instead for a baked file, whose copy is reached through a symbolic link. */
  following?: string;
}

const BY_MODE = "mode[0] != 'r' || mode[1] == '+' || (mode[1] && mode[2] == '+')";
const CPP_OUT = 'mode & 17';
const each = (names: string, shape: PathFunction): [string, PathFunction][] =>
  names.split(' ').map((name) => [name, shape]);
const CHAR = 'IcSt11char_traitsIcEE';
const STRING = 'RKNSt7__cxx1112basic_stringIcS1_SaIcEEE';
const streams = (name: string): string[] =>
  ['C1', 'C2', '4open'].flatMap((member) =>
    ['14basic_ifstream', '13basic_fstream'].map((type) => `_ZNSt${type}${CHAR}${member}E${name}St13_Ios_Openmode`),
  );

const PATH_FUNCTIONS = new Map<string, PathFunction>([
  ...each('fopen fopen64', { result: 'void *', parameters: 'const char *path, const char *mode', writes: BY_MODE }),
  ...each('freopen freopen64', {
    result: 'void *',
    parameters: 'const char *path, const char *mode, void *stream',
    writes: BY_MODE,
  }),
  ...each('open open64', { result: 'int', parameters: 'const char *path, int flags, ...', writes: 'flags & 3' }),
  ...each('__open_2 __open64_2', { result: 'int', parameters: 'const char *path, int flags', writes: 'flags & 3' }),
  ...each('openat openat64', {
    result: 'int',
    parameters: 'int folder, const char *path, int flags, ...',
    writes: 'flags & 3',
  }),
  ...each('access euidaccess eaccess', { result: 'int', parameters: 'const char *path, int how' }),
  ...each('faccessat', { result: 'int', parameters: 'int folder, const char *path, int how, int options' }),
  ...each('stat stat64', { result: 'int', parameters: 'const char *path, void *status' }),
  ...each('lstat', { result: 'int', parameters: 'const char *path, void *status', following: 'stat' }),
  ...each('lstat64', { result: 'int', parameters: 'const char *path, void *status', following: 'stat64' }),
  ...each('fstatat fstatat64', {
    result: 'int',
    parameters: 'int folder, const char *path, void *status, int options',
  }),
  ...each('unlink remove', { result: 'int', parameters: 'const char *path', writes: '1' }),
  ...each('rename', { result: 'int', parameters: 'const char *other, const char *path', writes: '1' }),
  ...each(`_ZNSt13basic_filebuf${CHAR}4openEPKcSt13_Ios_Openmode`, {
    result: 'void *',
    parameters: 'void *self, const char *path, int mode',
    writes: CPP_OUT,
  }),
  ...each(streams('PKc').join(' '), {
    result: 'void',
    parameters: 'void *self, const char *path, int mode',
    writes: CPP_OUT,
  }),
  ...each(streams(STRING).join(' '), {
    result: 'void',
    parameters: 'void *self, struct string *text, int mode',
    writes: CPP_OUT,
  }),
]);

/** The stand-in's name for each of the program's imports that takes a path. */
export function standIns(imports: readonly string[]): Map<string, string> {
  return new Map(imports.filter((name) => PATH_FUNCTIONS.has(name)).map((name) => [name, `tllvm_baked_${name}`]));
}

function standInSource(name: string, standIn: string): string {
  const { result = '', parameters = '', writes = '0', following = name } = PATH_FUNCTIONS.get(name) ?? {};
  const has = (parameter: string): boolean => new RegExp(`\\b${parameter}\\b`).test(parameters);
  const isVariadic = parameters.endsWith('...');
  const passed = parameters
    .split(', ')
    .map((parameter) => /\w+$/.exec(parameter)?.[0] ?? 'permissions')
    .join(', ');
  const lines = [
    isVariadic &&
      '__builtin_va_list more; __builtin_va_start(more, flags); int permissions = __builtin_va_arg(more, int); __builtin_va_end(more);',
    has('text') && 'const char *path = text->data;',
    `const char *copy = ${has('folder') ? "folder != AT_FDCWD && path && path[0] != '/' ? 0 : " : ''}copy_of(path, ${writes});`,
    `if (!copy) return ${name}(${passed});`,
    has('text') ? 'struct string swapped = {copy, strlen(copy)}; text = &swapped;' : 'path = copy;',
    has('flags') && 'flags &= ~NO_FOLLOW;',
    has('options') && 'options &= ~AT_SYMLINK_NOFOLLOW;',
    `return ${following}(${passed});`,
  ];
  return `${result} ${name}(${parameters}), ${result.endsWith('*') ? '*' : ''}${following}(${parameters});\n${result} ${standIn}(${parameters}) {\n  ${lines.filter(Boolean).join('\n  ')}\n}\n`;
}

export function bakedFilesSource({ configFiles }: Manifest, replaced: ReadonlyMap<string, string>): string {
  const entries = configFiles.map(({ name, file }) => {
    const content = readFile(file);
    return `  {${cString(path.normalize(name))}, ${cString(file)}, ${cString(content)}, ${content.length}},\n`;
  });
  return `
typedef __SIZE_TYPE__ size_t;
struct string { const char *data; size_t size; };
enum { AT_FDCWD = -100, AT_SYMLINK_NOFOLLOW = 0x100, F_DUPFD_CLOEXEC = 1030, F_GET_SEALS = 1034, FIRST_SPARE_DESCRIPTOR = 200 };
#if defined __arm__ || defined __aarch64__ || defined __powerpc__
enum { NO_FOLLOW = 0100000 };
#else
enum { NO_FOLLOW = 0400000 };
#endif
int memfd_create(const char *, unsigned), fcntl(int, int, ...), close(int), fchmod(int, unsigned);
int strcmp(const char *, const char *), snprintf(char *, size_t, const char *, ...), *__errno_location(void);
size_t strlen(const char *);
__PTRDIFF_TYPE__ write(int, const void *, size_t);
void abort(void), perror(const char *);

static struct file { const char *name, *whole_path, *content; size_t size; int descriptor, is_on_disk; char copy[32]; } files[] = {
${entries.join('')}};

// The copy keeps out of the low descriptors, whose numbers programs rely on.
static void make_copy(struct file *file) {
  int low = memfd_create("config", 1);
  for (size_t done = 0; done < file->size;) {
    __PTRDIFF_TYPE__ written = write(low, file->content + done, file->size - done);
    if (written <= 0) perror(file->name), abort();
    done += written;
  }
  fchmod(low, 0644);
  file->descriptor = fcntl(low, F_DUPFD_CLOEXEC, FIRST_SPARE_DESCRIPTOR);
  if (file->descriptor < 0) file->descriptor = low;
  else close(low);
  snprintf(file->copy, sizeof file->copy, "/proc/self/fd/%d", file->descriptor);
}

// Once the program changes a file, it reads its own change from the disk.
static const char *copy_of(const char *path, int writes) {
  if (!path) return 0;
  while (path[0] == '.' && path[1] == '/') path += 2;
  for (struct file *file = files; file < files + ${configFiles.length}; file++) {
    if (strcmp(path, file->name) && strcmp(path, file->whole_path)) continue;
    if ((file->is_on_disk |= writes != 0)) return 0;
    int earlier_error = *__errno_location();
    // A daemon may have closed every descriptor.
    if (!file->copy[0] || fcntl(file->descriptor, F_GET_SEALS) < 0) make_copy(file);
    *__errno_location() = earlier_error;
    return file->copy;
  }
  return 0;
}

${[...replaced].map(([name, standIn]) => standInSource(name, standIn)).join('\n')}`;
}
