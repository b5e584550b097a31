#include <unistd.h>

int count_names(const unsigned char *data, size_t size);

static void try_input(void) {
  unsigned char data[64];
  ssize_t size = read(0, data, sizeof data);
  count_names(data, size > 0 ? size : 0);
}

int main(void) {
#ifdef __AFL_LOOP
  // AFL++'s persistent mode: many inputs for each process, since a fork costs far more than the parser.
  while (__AFL_LOOP(10000)) try_input();
#else
  try_input();
#endif
  return 0;
}
