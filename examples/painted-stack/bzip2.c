/* Compresses and expands text of three kinds, so that both of bzip2's sorts run. */
#include "bzlib.h"

static char arena[16 << 20], text[300000], packed[400000];
static unsigned long allocated;

static void *allocate(void *opaque, int count, int size) {
  void *block = arena + allocated;
  allocated += ((unsigned long)count * size + 15) & ~15ul;
  return block;
}

static void release(void *opaque, void *block) {}

void bz_internal_error(int code) { __builtin_trap(); }

int start(int kind) {
  unsigned size = kind == 0 ? 500 : sizeof text, state = 1;
  for (unsigned i = 0; i < size; i++)
    text[i] = kind == 1 ? "abc"[i % 3] : 'a' + (state = state * 1103515245 + 12345) / 65536 % 26;
  allocated = 0;

  bz_stream in = {.next_in = text, .avail_in = size, .next_out = packed, .avail_out = sizeof packed, .bzalloc = allocate, .bzfree = release};
  BZ2_bzCompressInit(&in, 9, 0, 0);
  if (BZ2_bzCompress(&in, BZ_FINISH) != BZ_STREAM_END)
    __builtin_trap();
  bz_stream out = {.next_in = packed, .avail_in = in.total_out_lo32, .next_out = text, .avail_out = size, .bzalloc = allocate, .bzfree = release};
  BZ2_bzDecompressInit(&out, 0, 0);
  return BZ2_bzDecompress(&out);
}
