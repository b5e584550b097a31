/* Runs `start` on a painted stack, once for each argument, and prints the most bytes that it used.
   With -DEACH_OF, it first prints the bytes of each run. */
#define _GNU_SOURCE
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <ucontext.h>

int start(int);

static _Alignas(4096) unsigned char stack[1 << 22];
static ucontext_t outside, inside;
static int argument;
static unsigned char *top;

static void enter(void) {
#ifdef __x86_64__
  __asm__ volatile("mov %%rsp, %0" : "=r"(top));
#else
  __asm__ volatile("mov %0, sp" : "=r"(top));
#endif
  start(argument);
  __asm__ volatile("");
}

int main(int count, char **words) {
  long most = 0;
  for (argument = 0; argument < atoi(words[count - 1]); argument++) {
    memset(stack, 0xa5, sizeof stack);
    getcontext(&inside);
    inside.uc_stack = (stack_t){.ss_sp = stack, .ss_size = sizeof stack};
    inside.uc_link = &outside;
    makecontext(&inside, enter, 0);
    swapcontext(&outside, &inside);
    unsigned char *lowest = stack;
    while (*lowest == 0xa5)
      lowest++;
#ifdef EACH_OF
    printf("%ld\n", top - lowest);
#endif
    if (top - lowest > most)
      most = top - lowest;
  }
  printf("%ld\n", most);
}
