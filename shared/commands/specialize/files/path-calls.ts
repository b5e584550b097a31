// The library's functions that take a path, and what each does to that file.

/** What a call does. These are the names of an enumeration in runtime/files.c. */
type Use = 'READS' | 'REPLACES' | 'UPDATES' | 'CHANGES';

export interface PathCall {
  result: string;
  /** `path` is the parameter to swap, and `folder` what it starts from. `other` is a second path, which is replaced. */
  parameters: string;
  /** A C expression that gives a `Use`. */
  use: Use | `${string}(${string})`;
  /** It works on a symbolic link itself. For a baked file, the function of this name is called in its place. */
  unfollowed?: string | true;
}

const each = (
  names: string,
  result: string,
  parameters: string,
  use: PathCall['use'],
  more?: Partial<PathCall>,
): [string, PathCall][] => names.split(' ').map((name) => [name, { result, parameters, use, ...more }]);

const PATH = 'const char *path';
const AT = `int folder, ${PATH}`;
const ITSELF = { unfollowed: true } as const;

/** libstdc++'s, such as `_ZNSt14basic_ifstreamIcSt11char_traitsIcEEC1EPKcSt13_Ios_Openmode`. */
function streams(type: string, name: string): string {
  return ['C1', 'C2', '4open']
    .map((member) => `_ZNSt${type}IcSt11char_traitsIcEE${member}E${name}St13_Ios_Openmode`)
    .join(' ');
}
const STRING = 'RKNSt7__cxx1112basic_stringIcS1_SaIcEEE';
/** Each adds its own direction to the mode. */
const STREAMS = { '14basic_ifstream': 'IOS_IN', '14basic_ofstream': 'IOS_OUT', '13basic_fstream': 0 };

export const PATH_CALLS = new Map<string, PathCall>([
  ...each('fopen fopen64', 'void *', `${PATH}, const char *mode`, 'by_letters(mode)'),
  ...each('freopen freopen64', 'void *', `${PATH}, const char *mode, void *stream`, 'by_letters(mode)'),
  ...each('open open64', 'int', `${PATH}, int flags, ...`, 'by_flags(flags)'),
  ...each('__open_2 __open64_2', 'int', `${PATH}, int flags`, 'by_flags(flags)'),
  ...each('openat openat64', 'int', `${AT}, int flags, ...`, 'by_flags(flags)'),
  ...each('__openat_2 __openat64_2', 'int', `${AT}, int flags`, 'by_flags(flags)'),
  ...each('creat creat64', 'int', `${PATH}, unsigned permissions`, 'REPLACES'),

  ...each('access euidaccess eaccess', 'int', `${PATH}, int how`, 'READS'),
  ...each('faccessat', 'int', `${AT}, int how, int options`, 'READS'),
  ...each('stat stat64', 'int', `${PATH}, void *status`, 'READS'),
  ...each('lstat', 'int', `${PATH}, void *status`, 'READS', { unfollowed: 'stat' }),
  ...each('lstat64', 'int', `${PATH}, void *status`, 'READS', { unfollowed: 'stat64' }),
  ...each('__xstat __xstat64', 'int', `int version, ${PATH}, void *status`, 'READS'),
  ...each('fstatat fstatat64', 'int', `${AT}, void *status, int options`, 'READS'),
  ...each('statx', 'int', `${AT}, int options, unsigned mask, void *status`, 'READS'),
  ...each('realpath', 'char *', `${PATH}, char *resolved`, 'READS'),
  ...each('__realpath_chk', 'char *', `${PATH}, char *resolved, size_t room`, 'READS'),
  ...each('canonicalize_file_name', 'char *', PATH, 'READS'),

  ...each('unlink remove', 'int', PATH, 'CHANGES', ITSELF),
  ...each('unlinkat', 'int', `${AT}, int how`, 'CHANGES', ITSELF),
  ...each('rename link', 'int', `${PATH}, const char *other`, 'CHANGES', ITSELF),
  ...each('renameat', 'int', `${AT}, int other_folder, const char *other`, 'CHANGES', ITSELF),
  ...each('renameat2 linkat', 'int', `${AT}, int other_folder, const char *other, int how`, 'CHANGES', ITSELF),
  ...each('truncate', 'int', `${PATH}, long length`, 'CHANGES'),
  ...each('truncate64', 'int', `${PATH}, long long length`, 'CHANGES'),
  ...each('chmod', 'int', `${PATH}, unsigned permissions`, 'CHANGES'),
  ...each('fchmodat', 'int', `${AT}, unsigned permissions, int how`, 'CHANGES'),
  ...each('chown lchown', 'int', `${PATH}, unsigned user, unsigned group`, 'CHANGES'),
  ...each('fchownat', 'int', `${AT}, unsigned user, unsigned group, int how`, 'CHANGES'),
  ...each('utime utimes', 'int', `${PATH}, const void *times`, 'CHANGES'),
  ...each('utimensat', 'int', `${AT}, const void *times, int how`, 'CHANGES'),

  ...each(
    '_ZNSt13basic_filebufIcSt11char_traitsIcEE4openEPKcSt13_Ios_Openmode',
    'void *',
    `void *self, ${PATH}, int mode`,
    'by_bits(mode)',
  ),
  ...Object.entries(STREAMS).flatMap(([type, direction]) => [
    ...each(streams(type, 'PKc'), 'void', `void *self, ${PATH}, int mode`, `by_bits(mode | ${direction})`),
    ...each(streams(type, STRING), 'void', 'void *self, struct string *text, int mode', `by_bits(mode | ${direction})`),
  ]),
]);

/** These look at the disk, or start something that does. */
const NOT_COVERED = new RegExp(
  '^(opendir|fdopendir|(scandir|glob|n?ftw|fts_open|statv?fs)(64)?|wordexp|(__)?readlink(at)?(_chk)?|l?(get|list)xattr|' +
    'inotify_add_watch|dlopen|system|popen|exec[lv]\\w*|posix_spawnp?|syscall|chroot|gzopen(64)?|__lxstat(64)?|' +
    '__[lf]?stat(at)?64_time64|_ZNK?St10filesystem.*|_ZNSt\\d+basic_(filebuf|[io]?fstream)Iw.*open.*)$',
  'i',
);

export const isNotCovered = (name: string): boolean => NOT_COVERED.test(name);
