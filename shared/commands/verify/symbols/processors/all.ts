// Each processor has its own ways to put an address into code. The files here read the address back out.
//
// An ABI defines a type of relocation by a formula. For `R_X86_64_PC32` it is S + A - P: the linker writes the symbol's
// address, plus the addend, less the address of the hole. Our *reader* for that type solves the formula for S. It takes
// the four bytes from the binary, adds P, and claims that this is S + A. It does not judge the claim. In the table of
// x86-64.ts, all this is one line, with the type's number and its reader:
//
//     R_X86_64_PC32: [2, relative(4)]
//
// Three things make other readers longer.
//
// - An instruction of fixed size has no room for a whole address. AArch64 loads one with `adrp` and `add`, and each of
//   the two claims only some bits. The reader also checks that the rest of the instruction is unchanged.
// - A linker may *relax* code: it replaces a general sequence by a faster one, once it knows that the symbol is near. A
//   load from the global offset table (GOT) can become a `lea`. The reader knows each replacement that GNU ld, gold,
//   lld and mold make, and calls anything else strange, which gives `unknown`. On RISC-V the code even gets shorter.
// - A call may pass through a *stub* of the linker's: an entry of the procedure linkage table (PLT) for a function in a
//   library, or a thunk for one that is too far away. `stubAt` says where a stub leads.
//
// Thread-local variables have the most replacements. In the "general dynamic" model, code calls `__tls_get_addr` with
// two GOT slots: the number of a module, and an offset in that module's block. "Local dynamic" makes one call for the
// block, and adds fixed offsets. "Initial exec" loads an offset from the thread pointer out of the GOT, and "local
// exec" has that offset in the instruction. A linker turns a model into a later one of these where it can.
//
// rules.ts says what a processor has to supply, and fields.ts has the readers for holes of whole bytes. The other files
// are named for their processors, and each names its specification. To support a new type, add a line to its table.
// Thread-local storage is specified in "ELF Handling For Thread-Local Storage", by Ulrich Drepper.
import type { ProcessorRules } from './rules.js';
import { AARCH64 } from './aarch64.js';
import { ARM } from './arm.js';
import { I386 } from './i386.js';
import { riscv } from './riscv.js';
import { X86_64 } from './x86-64.js';

export const PROCESSORS: readonly ProcessorRules[] = [X86_64, I386, ARM, AARCH64, riscv(4), riscv(8)];
