#include <klee/klee.h>

#include "records.h"

int main(void) {
  unsigned char data[16];
  char name[LONGEST_NAME + 1];
  klee_make_symbolic(data, sizeof data, "data");
  return first_name(data, sizeof data, name);
}
