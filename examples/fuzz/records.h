// A parser of `tag, length, bytes` records. The build sets LONGEST_NAME.
#include <stddef.h>

// Counts the records with the tag N whose name starts with an exclamation mark.
int count_names(const unsigned char *data, size_t size);

// If the first record has the tag N, writes its name as a C string and returns 1.
int first_name(const unsigned char *data, size_t size, char name[LONGEST_NAME + 1]);
