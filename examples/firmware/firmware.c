/* A Cortex-M3 sensor node: the timer samples, and the main loop hands each reading to a table of filters. */
#include <stdint.h>

#define UART (*(volatile uint32_t *)0x4000c000)
#define SENSOR (*(volatile uint32_t *)0x40038048)

extern uint32_t stack_top, bss_start, bss_end;
static volatile uint32_t samples[32], sampled;

static uint32_t mean(const volatile uint32_t *values) {
  uint32_t sum = 0;
  for (int i = 0; i < 32; i++)
    sum += values[i];
  return sum / 32;
}

static uint32_t median(const volatile uint32_t *values) {
  uint32_t sorted[32];
  for (int i = 0; i < 32; i++) {
    uint32_t value = values[i];
    int place = i;
    for (; place > 0 && sorted[place - 1] > value; place--)
      sorted[place] = sorted[place - 1];
    sorted[place] = value;
  }
  return sorted[16];
}

static uint32_t (*const filters[])(const volatile uint32_t *) = {mean, median};

__attribute__((noinline)) static void send(uint32_t value) {
  char digits[12];
  int length = 0;
  do
    digits[length++] = '0' + value % 10;
  while (value /= 10);
  while (length > 0)
    UART = digits[--length];
}

void systick_handler(void) { samples[sampled++ % 32] = SENSOR; }

void reset_handler(void) {
  for (volatile uint32_t *word = &bss_start; word < &bss_end; word++)
    *word = 0;
  for (;;)
    send(filters[sampled & 1](samples));
}

__attribute__((section(".vectors"), used)) static void *const vectors[16] = {
    [0] = &stack_top, [1] = reset_handler, [15] = systick_handler};
