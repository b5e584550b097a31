// Compares as memcmp does, but gives the same number in a trial and in the result, and reads no further than it must.
static __attribute__((noinline)) long long tllvm_difference(const unsigned char *a, const unsigned char *b,
                                                            long long bytes) {
  while (--bytes && *a == *b) a++, b++;
  return *a - *b;
}
