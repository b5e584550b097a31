// What C libraries, kernels for small machines and inline assembly are known to do with function pointers.
import type { Node } from '../../program/calls/nodes.js';

/** By the C standard and the compilers' own ABIs, these neither take nor give one. Any other name may do both. */
export const PASSES_NO_CALLBACK = new RegExp(
  `^(${[
    String.raw`(mem|str|wcs|wmem)[a-z0-9]+|b(cmp|copy|zero)|v?(a?sn?i?printf|si?scanf)|ato[ilf]+|l*(abs|div)|(is|to)[a-z]+|_ctype_`,
    String.raw`[mc]alloc|realloc|free|s?rand|__errno|abort|_?exit|(a?(sin|cos|tan)h?|atan2|sqrt|pow|exp2?|log(2|10)?|f(abs|mod|loor)|ceil|l*round)[fl]?`,
    String.raw`__aeabi_(?!atexit)\w+|__[a-z]+[sdt][if][23]?|__stack_chk_\w+|main|_?(sbrk|write|read|close|lseek|fstat|isatty|kill|getpid)`,
  ].join('|')})$`,
);

/** The only pointer that these call is one of their arguments. */
export const CALLS_ITS_ARGUMENT = /^(qsort(_r)?|bsearch|lfind|lsearch)$/;

/** Each runs the function that it is given on a stack of its own. */
export const STARTS_TASK =
  /^(xTaskCreate\w*|osThread(New|Create)|(z_impl_)?k_thread_create|_?txe?_thread_create|chThdCreate\w*|OSTaskCreate\w*|rt_thread_(create|init)|thread_create|pthread_create|thrd_create)$/;

/** FreeRTOS lays out a new task's stack with this. Its second argument is the task. */
export const PREPARES_TASK = /^pxPortInitialiseStack$/;

/** The linker's names for the ends of the lists of constructors and destructors. */
export const CONSTRUCTOR_BOUND = /^__(preinit|init|fini)_array_(start|end)$/;
export const CONSTRUCTOR_SECTION = /^\.((pre)?init|fini)_array/;
export const RUNS_CONSTRUCTORS = /^(__libc_(init|fini)_array|__libc_csu_(init|fini)|libc_start_init)$/;

export const VECTOR_SECTION = /vector|isr|intvec/i;

/** These fill the slots of a vtable that no right program calls. */
export const NEVER_CALLED = /^__cxa_(pure|deleted)_virtual$/;

export const assemblyOf = ({ definition }: Node): string =>
  definition?.kind === 'function' ? definition.assembly : '';

/** Inline assembly such as `call *%rax`, `bx r1` or `jalr t0`. */
export const LEAVES_THROUGH_REGISTER = /\b(call|jmp)[lq]?\s+\*|\b(bl?x|bl?r|bctrl?|jalr|jr|pc)\b(?!\s+lr)/i;

/** Inline assembly such as `push {r4}`, `mov %rax, %rsp` or `bl f`. */
export const MAY_MOVE_STACK_OR_BRANCH = /\b([er]?sp|push|pop)|\bb\w*\s/i;
