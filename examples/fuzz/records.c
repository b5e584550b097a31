// Each of the two functions has a planted fault: one aborts, and the other writes past the end of a buffer.
#include "records.h"

#include <stdlib.h>

static int read_name(const unsigned char *bytes, size_t length) {
  if (length >= 2 && bytes[0] == '!') {
    if (bytes[1] == '?') abort();
    return 1;
  }
  return 0;
}

int count_names(const unsigned char *data, size_t size) {
  int names = 0;
  for (size_t at = 0; at + 2 <= size && data[at + 1] <= size - at - 2; at += 2 + data[at + 1])
    if (data[at] == 'N') names += read_name(data + at + 2, data[at + 1]);
  return names;
}

int first_name(const unsigned char *data, size_t size, char name[LONGEST_NAME + 1]) {
  if (size < 2 || data[0] != 'N') return 0;
  size_t length = data[1];
  if (length > size - 2 || length > LONGEST_NAME + 1) return 0;
  for (size_t at = 0; at < length; at++) name[at] = data[2 + at];
  name[length] = 0; // The planted overflow: the test above allows one byte too many.
  return 1;
}
