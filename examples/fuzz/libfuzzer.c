#include "records.h"

int LLVMFuzzerTestOneInput(const unsigned char *data, size_t size) {
  char name[LONGEST_NAME + 1];
  first_name(data, size, name);
  return 0;
}
