/* The same for bare metal, under qemu-user: runs `start` on a painted stack, and prints the most bytes that it used.
   With -DEACH_OF=N it makes N runs instead of two, and first prints the bytes of each. */
int start(int);

#if defined(__arm__)
#define SYSTEM_CALL(number, a, b, c) CALL("push {r7}\n mov r7, r3\n svc #0\n pop {r7}", "r3", "r0", "r1", "r2", number, a, b, c)
enum { WRITE = 4, EXIT = 1 };
#elif defined(__aarch64__)
#define SYSTEM_CALL(number, a, b, c) CALL("svc #0", "x8", "x0", "x1", "x2", number, a, b, c)
enum { WRITE = 64, EXIT = 93 };
#else
#define SYSTEM_CALL(number, a, b, c) CALL("ecall", "a7", "a0", "a1", "a2", number, a, b, c)
enum { WRITE = 64, EXIT = 93 };
#endif

#define CALL(code, rn, ra, rb, rc, number, a, b, c)                                                                    \
  do {                                                                                                                 \
    register long n __asm__(rn) = number, x __asm__(ra) = a, y __asm__(rb) = (long)b, z __asm__(rc) = c;               \
    __asm__ volatile(code : "+r"(x) : "r"(n), "r"(y), "r"(z) : "memory");                                              \
  } while (0)

static void print(unsigned bytes) {
  static char text[] = "0x00000\n";
  for (int digit = 0; digit < 5; digit++)
    text[6 - digit] = "0123456789abcdef"[bytes >> 4 * digit & 15];
  SYSTEM_CALL(WRITE, 1, text, 8);
}

#ifndef EACH_OF
#define EACH_OF 0
#endif

void _start(void) {
  volatile unsigned char *top, *at;
  unsigned most = 0;
#ifdef __riscv
  __asm__ volatile("mv %0, sp" : "=r"(top));
#else
  __asm__ volatile("mov %0, sp" : "=r"(top));
#endif
  for (int argument = 0; argument < (EACH_OF ? EACH_OF : 2); argument++) {
    for (at = top - (1 << 18); at < top; at++)
      *at = 0xa5;
    start(argument);
    for (at = top - (1 << 18); *at == 0xa5;)
      at++;
    if (EACH_OF)
      print(top - at);
    most = top - at > most ? top - at : most;
  }
  print(most);
  SYSTEM_CALL(EXIT, 0, 0, 0);
}
