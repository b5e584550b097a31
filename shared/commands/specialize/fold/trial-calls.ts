// The functions of the libraries that a trial may call. It ends before a call of any other. Pure.
import { PATH_CALLS } from '../files/path-calls.js';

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

/** runtime/trial.c has a stand-in for each: to see a comparison, to vary the answer, or to keep to the baked files. */
export const WATCHED = [
  'strcmp strcasecmp strstr strncmp strncasecmp memcmp bcmp',
  'getuid geteuid getgid getegid getpid getrlimit getrlimit64 isatty sysconf time clock_gettime',
  'fstat fstat64 lseek lseek64 fcntl',
].flatMap((names) => names.split(' '));

export function trialMayCall(name: string): boolean {
  return name.startsWith('llvm.') || IS_HARMLESS.test(name) || WATCHED.includes(name) || PATH_CALLS.has(name);
}
