// The names of code that compilers make or call, and that is no ordinary function.

/** Against Spectre, a compiler calls one of these in place of a call through a pointer. */
export const JUMPING_THUNK = /^__(x86_indirect(_call|_jump)?_thunk|llvm_(external_)?retpoline)/;

/** To save room, a compiler moves repeated instructions into these. They work on the caller's frame and registers. */
export const SHARES_FRAME = /^(OUTLINED_FUNCTION|__riscv_save)/;

/** GCC's `switch` for Cortex-M0. It returns to one of the cases in the table behind the call. */
export const DISPATCHES = /^__gnu_thumb1_case_/;

/** Finds `parse` in `parse.cold` and `parse.cold.1`, where its unlikely code is. Only one with a number may be called. */
export const COLD_PART = /^(.+)\.cold(\.\d+)?$/;
