// Defines a function that prints a line and ends the program with status 2. What the program has buffered is not written.
__PTRDIFF_TYPE__ write(int, const void *, __SIZE_TYPE__);
void _exit(int);

#define DEFINE_STOP(name, text)                                          \
  __attribute__((noreturn, noinline, cold)) void name(void) {            \
    static const char message[] __attribute__((aligned(1))) = text "\n"; \
    write(2, message, sizeof message - 1);                               \
    _exit(2);                                                            \
    __builtin_unreachable();                                             \
  }
