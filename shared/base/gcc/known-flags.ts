// What is known about GCC's flags. One that no list here names has to be honoured by clang, or it is a difference.
// In the lists, `*` stands for any text, and a flag also stands for its forms with `no-` and with `=VALUE`. Pure.
import type { FlagWords } from './spellings.js';

function listed(lists: Record<string, string>): (flag: FlagWords) => boolean {
  const groups = Object.entries(lists).map(([start, names]) => {
    const pattern = names.trim().split(/\s+/).join('|').replaceAll('*', '.*');
    return `${start}${/^-[fm]$/.test(start) ? '(no-)?' : ''}(${pattern})`;
  });
  const pattern = new RegExp(`^(${groups.join('|')})(=.*)?$`, 's');
  return ([word = '']) => pattern.test(word);
}

/** They are for GCC's own messages, dumps, profiles, modules and LTO. clang must not get them, even if it knows the name. */
export const isForGccAlone = listed({
  '-f': `lto* fat-lto-objects use-linker-plugin whole-program profile profile-* auto-profile branch-probabilities
    test-coverage condition-coverage path-coverage module-* deps-* diagnostics-* dump-* opt-info*
    callgraph-info compare-debug* stack-usage save-optimization-record analyzer* pch-* directives-only time-report*
    working-directory plugin-arg-*`,
  '-': `W(?![alp],)* pedantic* -?coverage -?dump* aux-info -param* pipe B* imultiarch imultilib specs time
    no-integrated-cpp -no-sysroot-suffix`,
});

const LIBRARY_SPECS = /^-specs=((nano|nosys|rdimon|picolibc(pp)?)\.specs$|\/usr\/)/;
const runsOtherCode = listed({ '-f': 'plugin', '-': 'wrapper specs' });

/** They can do anything to the program, and clang must not get them. A toolchain's specs only choose its libraries. */
export const isBeyondClang = (flag: FlagWords): boolean =>
  (runsOtherCode(flag) && !LIBRARY_SPECS.test(flag[0] ?? '')) || /^-f(openacc|modules(-ts)?)$/.test(flag[0] ?? '');

/** These choose among translations of the same program, or concern only messages, limits, debug information or the link. */
const leavesMeaning = listed({
  '-f': `aggressive-loop-optimizations align-* allocation-dce allow-store-data-races asynchronous-unwind-tables auto-inc-dec
    bit-tests branch-count-reg branch-target-* caller-saves canonical-system-headers cf-protection checking code-hoisting
    combine-stack-adjustments compare-elim concepts-diagnostics-depth conserve-* constexpr-*(depth|limit) cprop-registers
    crossjumping cse-* data-sections dce debug-* declone-ctor-dtor default-inline defer-pop delayed-branch
    delete-dead-exceptions devirtualize* dse dwarf2-cfi-asm early-inlining elide-type eliminate-* emit-*debug*
    enforce-eh-specs expensive-optimizations finite-loops fold-* force-addr forward-propagate function-cse
    function-sections gcse* gnu-unique graphite* guess-branch-probability harden-* hoist-adjacent-loads ident
    if-conversion* implement-inlines implicit-*templates indirect-inlining inline inline-* ipa-* ira-* isolate-erroneous-paths-* ivopts
    jump-tables keep-* large-source-files late-combine-instructions lifetime-dse limit-function-alignment live-* loop-*
    lra-remat max-errors max-include-depth mem-report* merge-* message-length min-function-alignment modulo-sched*
    move-loop-* omit-frame-pointer optimize-* optional-diags partial-inlining patchable-function-entry peel-loops
    peephole* permissive plt predictive-commoning prefetch-loop-arrays pretty-templates printf-return-value random-seed
    record-gcc-switches ree regmove rename-registers reorder-* report-bug rerun-* reschedule-* sched* section-anchors
    sel-sched-* selective-scheduling* semantic-interposition show-column shrink-wrap* simd-cost-model split-ivs-in-unroller
    split-loops split-paths split-wide-types* ssa-* stack-check stack-clash-protection stack-protector* stack-reuse stdarg-opt
    store-merging strength-reduce tabstop template-* thread-jumps tracer track-macro-expansion tree-* unit-at-a-time
    unroll-* unswitch-loops unwind-tables use-ld var-tracking* variable-expansion-in-unroller vect-cost-model verbose-asm
    version-loops-for-strides vpt web zero-call-used-regs zero-initialized-in-bss`,
  '-m': `8bit-idiv accumulate-outgoing-args align-(data|functions|jumps|loops|stringops) apcs apcs-frame avx256-split-*
    branch-cost branch-protection cet-switch cld direct-extern-access explicit-relocs fancy-math-387 fentry* fix-*
    force-* function-return harden-sls incoming-stack-boundary indirect-branch* inline-* isa-spec large-data-threshold
    long-calls manual-endbr memcpy-strategy memset-strategy move-max needed nop-mcount omit-leaf-frame-pointer
    outline-atomics pic-register poke-function-name prefer-* preferred-stack-boundary pure-code
    single-pic-base push-args record-mcount red-zone relax*
    restrict-it riscv-attribute save-restore sched-prolog skip-rax-setup slow-flash-data small-data-limit
    stack-protector-guard* stackrealign store-max stringop-strategy stv thumb-interwork tls-dialect tune* vectorize-with-*
    vzeroupper word-relocations`,
  '-': `g* w H P C CC Q Qn Qy remap pass-exit-codes no-canonical-prefixes static* shared* nostdlib* nostartfiles
    nodefaultlibs nolibc pie symbolic e u* L*`,
});

/** They ask for what both compilers do anyway. */
const DEFAULTS = new Set(
  `-fhosted -fno-freestanding -fno-non-call-exceptions -fsigned-bitfields -fno-unsigned-bitfields -ftoplevel-reorder
   -fno-single-precision-constant -fno-signaling-nans -fno-float-store -fno-check-new -fextended-identifiers -ftrampolines
   -fext-numeric-literals -fabi-version=0 -fno-stack-limit
   -fno-leading-underscore -fweak -mieee-fp -mno-3dnow -mglibc -masm-syntax-unified`.split(/\s+/),
);

/** On a processor that computes in the declared types, these have nothing to change. */
const ABOUT_EXCESS_PRECISION = /^-f(float-store|excess-precision=.*)$/;

/** What the assembler is told matters only if it changes how assembly in the source is read. */
const FOR_ASSEMBLER = /^-(Wa,|Xassembler )(?!.*(defsym|-I|alternate|syntax|mnemonic|naked-reg))/;

/** Whether the program means the same without this flag. `macros` are GCC's, if it could be asked. */
export function isHarmless(flag: FlagWords, macros: Record<string, string> = {}): boolean {
  const [word = ''] = flag;
  if (ABOUT_EXCESS_PRECISION.test(word)) return macros.__FLT_EVAL_METHOD__ === '0';
  if (word === '-fstrict-volatile-bitfields') return '__ARM_EABI__' in macros;
  if (word === '-fconcepts' || word === '-fcoroutines') return parseInt(macros.__cplusplus ?? '') > 201703;
  return (leavesMeaning(flag) && word !== '-undef') || DEFAULTS.has(word) || FOR_ASSEMBLER.test(flag.join(' '));
}

/** Their whole effect shows in the predefined macros, which are compared. */
export const isShownByMacros = listed({
  '-f': '(un)?signed-char pic PIC pie PIE',
  '-m': 'arch cpu fpu float-abi abm 64 32 x32 thumb arm (little|big)-endian',
  '-': 'E[BL] pthread',
});

/** They mean the same to a clang that takes them. Alone, or on a dry run, they would seem to have no effect. */
export const needsNoDryRun = listed({
  '-f': 'sanitize* *-prefix-map',
  '-': 'O* std ansi [DUI]* W[ap],* X* i* -sysroot nostdinc* pg? -target',
});
