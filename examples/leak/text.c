#include <stdio.h>
#include <stdlib.h>

void print_line(char *text) { puts(text); }

void print_and_free(char *text) {
  puts(text);
  free(text);
}
