#include <stdint.h>
#include <stdio.h>

static uint64_t calls, instructions;

void compiler_interrupt(uint64_t count) {
  calls++;
  instructions += count;
}

__attribute__((destructor)) static void report(void) {
  fprintf(stderr, "%llu interrupts, %llu instructions apart on average\n", (unsigned long long)calls,
          (unsigned long long)(calls ? instructions / calls : 0));
}
