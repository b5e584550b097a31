/* A Cortex-M3 sensor node: the timer samples, and the main loop filters each reading and reports it with snprintf. */
#define _GNU_SOURCE
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

extern uint32_t stack_top, bss_start, bss_end;
void __libc_init_array(void);

/* On a board these are registers. Here they are variables, so that the code also runs under qemu. */
volatile uint32_t uart, sensor = 2000;
static volatile uint32_t samples[32], sampled;

static double mean(const volatile uint32_t *values) {
  double sum = 0;
  for (int i = 0; i < 32; i++)
    sum += values[i];
  return sum / 3.3;
}

static double median(const volatile uint32_t *values) {
  uint32_t sorted[32];
  for (int i = 0; i < 32; i++) {
    uint32_t value = values[i];
    int place = i;
    for (; place > 0 && sorted[place - 1] > value; place--)
      sorted[place] = sorted[place - 1];
    sorted[place] = value;
  }
  return sorted[16] * 0.3;
}

/* The newest report, for a debugger to read. */
char *last_report;

static void report(const char *name, double value) {
  char line[256];
  int length = snprintf(line, sizeof line, "%s: %5d mV\n", name, (int)value);
  for (int i = 0; i < length; i++)
    uart = line[i];
  free(last_report);
  if (asprintf(&last_report, "%s", line) < 0) last_report = NULL;
}

static double (*const filters[])(const volatile uint32_t *) = {mean, median};
void (*volatile on_reading)(const char *, double) = report;

/* One round of the main loop. */
__attribute__((noinline)) int start(int round) {
  on_reading(round & 1 ? "median" : "mean", filters[round & 1](samples));
  return round + 1;
}

void systick_handler(void) { samples[sampled++ % 32] = sensor; }

void uart_handler(void) {
  volatile char received[16];
  received[sampled % 16] = uart;
}

void _init(void) {}

void *_sbrk(int bytes) {
  static _Alignas(8) char heap[512];
  static int used;
  if (bytes > (int)sizeof heap - used) return (void *)-1;
  return heap + (used += bytes) - bytes;
}

void reset_handler(void) {
  for (volatile uint32_t *word = &bss_start; word < &bss_end; word++)
    *word = 0;
  __libc_init_array();
  for (int round = 0;;)
    round = start(round);
}

__attribute__((section(".vectors"), used)) static void *const vectors[24] = {
    [0] = &stack_top, [1] = reset_handler, [15] = systick_handler, [21] = uart_handler};
