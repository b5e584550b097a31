// Both buffers go to a function of text.c. Only the whole program shows that one is freed there and the other is not.
#include <stdio.h>
#include <stdlib.h>

void print_line(char *text);
void print_and_free(char *text);

int main(int count, char **words) {
  char *name = malloc(64);
  snprintf(name, 64, "program: %s", words[0]);
  print_and_free(name);

  char *total = malloc(64); // The planted leak.
  snprintf(total, 64, "arguments: %d", count - 1);
  print_line(total);
  return 0;
}
