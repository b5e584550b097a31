/* The program of the manual's examples: `prog sum 3 4` prints 7. */
#include <stdio.h>

int run(const char *operation, int count, char **numbers);

int main(int argc, char **argv) {
  if (argc < 2)
    return 2;
  printf("%d\n", run(argv[1], argc - 2, argv + 2));
  return 0;
}
