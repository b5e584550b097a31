// The instructions that are known to go on to the next one, and to change the stack pointer only if they name it.
//
// Each processor's file first deals with the branches and stack operations that it understands. Whatever is then not
// listed here is a doubt, so an extension that is newer than these lists cannot hide a branch. A system call counts as
// harmless, since the kernel has a stack of its own.

/** Each word is a pattern for a whole mnemonic, apart from `suffix`. */
const oneOf = (words: string, suffix: string): RegExp =>
  new RegExp(`^(?:${words.trim().split(/\s+/).join('|')})${suffix}$`);

const X86 = String.raw`
  mov\w* cmov\w+ set[a-z]{1,3} lea add adc adcx adox sub sbb andn? x?or not neg inc dec i?mul mulx i?div
  s[ah][lr][dx]? r[oc][lr]x? cmp\w* test bt[crs]? bs[fr] bswap bextr bl[cs]\w+ bzhi [lt]zcnt popcnt crc32 xchg xadd
  c[blwq]t[wldqo] [ls]ahf cl[cdi] st[cdi] cmc lods stos scas xlat ins? outs? nop endbr(32|64) hlt wait emms
  v(?!m(call|mcall|launch|resume|run|func|gexit))\w+ p(?!ush|op)\w+ f\w+ k\w+ \w+[sp][sd] cvt\w+ lddqu maskmov\w+
  mpsadbw extrq insertq aes\w+ sha(1|256)\w+ gf2p8\w+ tile\w+ tdp\w+ (ld|st)(mxcsr|tilecfg) [lms]fence serialize
  clflush(opt)? clwb cldemote clzero cpuid rd\w+ wr\w+ incssp x[gs]etbv xsave\w* xrstor\w* xtest xend xabort
  u?monitorx? u?mwaitx? tpause syscall sysenter int swapgs clac stac clts invlpg invpcid wbinvd [ls][gil]dt [ls]tr lsl lar
  lock rep(ne)? data16 addr32 xacquire xrelease [c-gs]s rex64`;

const ARM = String.raw`
  adc and asrl? eor orn ror rrx rsc sbc neg ls[lr]l cm[pn] tst teq mul ml[as] [su]div clz rbit rev(16|sh)? bfi
  [su]bfx [su]xta?[bh](16)? [su]sat(16)? pkh(bt|tb) sel usada?8 [su]m(ul|la|ls|ua|us|aa|mul|ml[as])[a-z]*
  ([su][qh]?|qd?)(add|sub|asx|sax)(8|16)? [su]q?r?sh[lr]l? crc32\w+ cs(el|inc|inv|neg|et|etm) cinc cinv cneg
  (ldr|str)(s?[bh]|d)?t? (ldr|str|lda|stl)ex[bhd]? (lda|stl)[bh]? swpb? clrex clrm pl[di]w? v\w+ aes\w+ sha\w+
  it[te]* nop hint yield wf[ie] sevl? [di][sm]b csdb p?ssbb dbg cps(i[de])? setend mrs mr?rc2? mcrr?2? (ld|st)c2?l?
  svc bkpt dls(tp)? lctp tta?t? sg bti pac(bti|g)? autg?`;

const AARCH64 = String.raw`
  (add|sub|adc|sbc|neg|ngc|and|bic)s? adrp? or[rn] eo[rn] mvn mov[knz]? c?cm[pn] tst ls[lr] asr ror extr abs
  [su]?m(ul[lh]?|addl?|subl?|negl?) [su]div [su]?bf(m|i|iz|x|xil|c) [su]xt[bhw] cl[sz] ctz rbit rev\d* crc32\w+
  cs(el|inc|inv|neg|et|etm) cinc cinv cneg [su]m(ov|in|ax) f\w+ ld\w+ st\w+ swp\w* cas\w* cpy\w+ set\w+ prf\w+ clrex
  nop hint yield wf[ie]t? sevl? [di][sm]b csdb p?ssbb sb bti pac\w+ aut\w+ xpac\w+ mrs msr sysl? dc ic at tlbi svc
  hvc smc irg gmi addg subg subps? cnt[bhwdp]? ([su]q)?(inc|dec)[bhwdp] rds?vl adds?[vp]l c?last[ab] sm(start|stop)
  chkfeat`;

const RISCV = String.raw`
  (add|sub|neg|mul|divu?|remu?|sll|srl|sra|ro[lr]|clz|ctz|cpop)i?w? (and|x?or)i? (and|or)n xnor not mulh(s?u)? lui auipc
  li mv slti?u? s(eq|ne|lt|gt)z l[bhwd]u? s[bhwd] [sz]ext sh[123]add (min|max)u? rev8 brev8 orc b(set|clr|inv|ext)i?
  clmul[hr]? pack[hw]? czero lr sc amo\w+ f\w+ v\w+ csr\w+ rd(cycle|time|instret)h? cbo prefetch sfence nop pause wfi
  ecall ebreak lpad cm\.mv\w+ aes\w+ sha\w+`;

export const HARMLESS = {
  x86: oneOf(X86, '[bwlq]?'),
  arm: oneOf(ARM, String.raw`s?(eq|ne|cs|hs|cc|lo|mi|pl|vs|vc|hi|ls|ge|lt|gt|le)?(\.[\w.]+)?`),
  aarch64: oneOf(AARCH64, ''),
  riscv: oneOf(RISCV, String.raw`(\.[\w.]+)?`),
};
