#include "sieve.h"

void sieve(unsigned char *composite, unsigned limit) {
  for (unsigned n = 0; n < limit; n++)
    composite[n] = n < 2;
  for (unsigned n = 2; n * n < limit; n++)
    for (unsigned multiple = n * n; multiple < limit; multiple += n)
      composite[multiple] = 1;
}
