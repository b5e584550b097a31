// With these, a program checks that each setting is what the trials saw. All operands are passed as 64 bits.
// PROGRAM_NAME is argv[0].
#include "difference.h"
#include "stop.h"

DEFINE_STOP(tllvm_setting_differs, PROGRAM_NAME ": a setting is not the one that this program was specialised for")

__attribute__((always_inline)) void tllvm_expect(long long found, long long wanted) {
  if (found != wanted) tllvm_setting_differs();
}

__attribute__((always_inline)) void tllvm_expect_memory(long long address) {
  if (!address) tllvm_setting_differs();
}

__attribute__((always_inline)) void tllvm_expect_text(long long a, long long b, long long bytes, long long wanted) {
  tllvm_expect(tllvm_difference((void *)(__INTPTR_TYPE__)a, (void *)(__INTPTR_TYPE__)b, bytes), wanted);
}
