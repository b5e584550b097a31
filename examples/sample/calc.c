static int sum(const int *values, int count) {
  int total = 0;
  while (count > 0)
    total += values[--count];
  return total;
}

static int commonest(const int *values, int count) {
  int seen[256], best = 0;
  for (int value = 0; value < 256; value++)
    seen[value] = 0;
  while (count > 0) {
    int value = values[--count] & 255;
    if (++seen[value] > seen[best])
      best = value;
  }
  return best;
}

static int number(const char *text) {
  int value = 0;
  while (*text)
    value = 10 * value + *text++ - '0';
  return value;
}

int run(const char *operation, int count, char **numbers) {
  int (*volatile apply)(const int *, int) = *operation == 's' ? sum : commonest;
  int values[16], used = 0;
  for (; used < count && used < 16; used++)
    values[used] = number(numbers[used]);
  return apply(values, used);
}
