// What the functions of the C and C++ libraries do with the pointers that they are given. One that is not listed may
// keep them, write through them and call them. Specification: ISO C, POSIX, and the Itanium C++ ABI for the names.

export interface LibraryCall {
  /** The arguments that it writes through. */
  writes?: number[];
  /** It also writes through this argument and all after it, as scanf does. */
  rest?: number;
  /** The argument that holds how many bytes it writes, or that number itself. */
  extent?: { argument: number } | { bytes: number };
  /** What it writes comes from this argument's memory, and may hold addresses. */
  copies?: number;
  /** What it writes is this argument's value. Without this or `copies`, it may write any bytes. */
  fills?: number;
  /** It takes nothing from its arguments' memory but what it `copies`. Any other may pass on the bytes that it reads. */
  isBlind?: boolean;
  /** It writes an address within its first argument, as strtol does. */
  writesEnd?: boolean;
  /** Its result is new memory, or points into its first argument. Otherwise it is the library's own. */
  result?: 'new' | 'first';
  /** It ends the life of its first argument's memory. */
  frees?: boolean;
  /** It writes through the addresses that this argument's memory holds. */
  writesBehind?: number;
  /** It is a method of `std::string`, whose first word can point to its own third. */
  isOfString?: boolean;
}

const CHECKED = (names: string): string => `(__)?(${names})(_chk|_unlocked|64)?`;
/** Such as `_ZNSt7__cxx1112basic_stringIcSt11char_traitsIcESaIcEE6appendEPKc`; with `_ZNK`, the method is const. */
const STRING = 'St7__cxx1112basic_stringIcSt11char_traitsIcESaIcEE';

/** The first pattern that matches a whole name counts. */
const TABLE: [pattern: string, LibraryCall][] = [
  [
    String.raw`llvm\.(lifetime|dbg|invariant|experimental\.noalias|objectsize|is\.constant|prefetch|va_end|stack(save|restore)|assume|eh\.typeid).*`,
    { isBlind: true },
  ],
  [String.raw`llvm\.threadlocal\.address.*`, { result: 'first', isBlind: true }],
  [
    String.raw`llvm\.(memcpy|memmove)\..*|${CHECKED('memp?cpy|memmove')}`,
    { writes: [0], extent: { argument: 2 }, copies: 1, result: 'first', isBlind: true },
  ],
  [String.raw`llvm\.va_copy.*`, { writes: [0], copies: 1, isBlind: true }],
  [
    String.raw`llvm\.memset\..*|${CHECKED('memset')}`,
    { writes: [0], extent: { argument: 2 }, fills: 1, result: 'first', isBlind: true },
  ],
  [CHECKED('st[rp]ncpy'), { writes: [0], extent: { argument: 2 }, result: 'first' }],
  [
    CHECKED('v?snprintf|fgets|getcwd|strftime|(explicit_)?bzero'),
    { writes: [0], extent: { argument: 1 }, result: 'first' },
  ],
  [CHECKED('st[rp]cpy|strn?cat|v?sprintf|fread|time|sig(empty|fill|add|del)set'), { writes: [0], result: 'first' }],
  ['mbr?towc', { writes: [0, 3] }],
  [CHECKED('p?read|readlink'), { writes: [1], extent: { argument: 2 } }],
  [CHECKED('[fl]?stat|clock_gettime'), { writes: [1] }],
  ['(__isoc\\d+_)?[sf]scanf', { rest: 2 }],
  ['(__isoc\\d+_)?scanf', { rest: 0 }],
  ['(__isoc\\d+_)?strto(u?ll?|[iu]max|l?d|f)', { writes: [1], writesEnd: true }],
  ['malloc|calloc|aligned_alloc|_Zn[wa][mj]', { result: 'new', isBlind: true }],
  ['strn?dup', { result: 'new' }],
  ['realloc|reallocarray', { result: 'new', copies: 0, frees: true, isBlind: true }],
  ['free|_Zd[la]Pv.*', { frees: true, isBlind: true }],
  ['str(r?chr|chrnul|(case)?str|pbrk)|(raw)?memr?chr|gettext', { result: 'first' }],
  ['getopt_long(_only)?', { writes: [1, 4], writesBehind: 3 }],
  ['(__posix_)?getopt', { writes: [1] }],
  [
    CHECKED(
      'str(n?(case)?cmp|coll|n?len|c?spn)|(mem|b)cmp|ato(i|f|ll?)|v?[fd]?printf|f?puts|[fp]?write|perror|v?warnx?|' +
        'v?errx?|error|v?syslog|f(re|d)?open|open(at|dir)?|creat|access|unlink|remove|rename|chdir|chmod|mkdir|getenv|setenv|' +
        'setlocale|(bind)?textdomain|assert_fail',
    ),
    {},
  ],
  ['_ZSt\\d+__throw_.*|_ZSt16__ostream_insert.*|_ZStlsI.*|_ZNSolsE[a-z]', {}],
  [`_ZNSaIcE[CD]\\dE.*|_ZN${STRING}(10_M_dispose|D[12])Ev`, {}],
  [`_ZNK?${STRING}(7_M_data|13_M_local_data|5c_str|4data)Ev`, { result: 'first' }],
  [`_ZN${STRING}\\d+_S_(copy(_chars)?|move|assign)E.*`, { writes: [0] }],
  [`_ZNK${STRING}(7compare|\\d+r?find\\w*|4size|6length|5empty)E.*`, {}],
  [
    `_ZN${STRING}(6append|6assign|6insert|7replace|5erase|7reserve|6resize|9push_back|9_M_(append|assign|mutate)|10_M_replace|7_M_data|11_M_capacity|13_M_set_length|12_Alloc_hiderC[12]|14_M_replace_aux|8_M_erase|12_M_construct|C[12]|aS|pL)E(?!OS4_).*`,
    { writes: [0], extent: { bytes: 32 }, isOfString: true, result: 'first' },
  ],
  [`_ZN${STRING}9_M_createE.*`, { writes: [1], extent: { bytes: 8 } }],
  ['_ZNSirsER.|_ZNSi10_M_extractI.EERSiRT_', { writes: [0, 1], result: 'first' }],
  ['_ZSt(7getline|rs)IcSt11char_traitsIcESaIcEE.*', { writes: [0, 1], isOfString: true, result: 'first' }],
];

const PATTERNS = TABLE.map(([pattern, call]) => [new RegExp(`^(${pattern})$`), call] as const);
const known = new Map<string, LibraryCall | undefined>();

/** Only for a function that the program does not define: its own `warn` may do anything. */
export function libraryCall(name: string): LibraryCall | undefined {
  if (!known.has(name)) known.set(name, PATTERNS.find(([pattern]) => pattern.test(name))?.[1]);
  return known.get(name);
}
