/* Planted faults, and correct code that looks like them. The finding of each function is due on the line that ends
   with its name. */
#include "board.h"

#define APART __attribute__((noipa))
#ifdef ERC32
#define UART (*(volatile u32 *)0x01f800e0)
#else
#define UART (*(volatile u32 *)0x80000100)
#endif

volatile u32 sink;
u32 table[256];
static u32 heap[64];
void *memset(void *to, int value, u32 size);
void *memcpy(void *to, const void *from, u32 size);

APART void touch(void *anything) {}
APART void *malloc(u32 size) { return heap; }
APART void *realloc(void *block, u32 size) { return block; }
APART void dirty(void) { u32 words[64]; memset(words, 1, sizeof words); touch(words); }

APART int descend(int depth) { /* recursion */
  u8 frame[4000];
  touch(frame);
  return depth ? descend(depth - 1) + 1 : 0;
}
APART void recursion(void) { descend(1000); }

APART void jumps_over(void) { /* jumps_over */
  volatile u8 frame[0x3e8000];
  frame[0x3e0000] = 1;
}

APART void with_array(u32 size) {
  volatile u8 bytes[size]; /* variable_array */
  bytes[size - 1] = 1;
}
APART void variable_array(void) { with_array(0x3e0000); }

APART void old_frame(void) {
  int flag;
  touch(&flag);
  if (flag) touch(0); /* old_frame */
}

APART void index_of_table(void) {
  u8 index;
  touch(&index);
  sink = table[index]; /* index_of_table */
}

APART void to_device(void) {
  u8 from[4], to[4];
  from[0] = 'a';
  memcpy(to, from, 4);
  UART = to[0];
  UART = to[1]; /* to_device */
}

APART void heap_block(void) {
  u32 *block = malloc(16);
  block[0] = 1;
  if (block[2] > 3) touch(0); /* heap_block */
}

APART void grown_block(void) {
  u32 *block = malloc(4);
  block[0] = 1;
  block = realloc(block, 8);
  if (block[0] > 3) touch(0);
  if (block[1] > 3) touch(block); /* grown_block */
}

APART void real_number(void) {
  double gain;
  touch(&gain);
  if (gain * 3 > 1) touch(0); /* real_number */
}

struct flags { u32 mode : 3, armed : 1, count : 12; };
APART void set_mode(struct flags *flags) { flags->mode = 2; }
APART void bit_field(void) {
  struct flags flags;
  set_mode(&flags);
  if (flags.mode == 1) touch(0);
  touch(&flags);
  if (flags.armed) touch(0); /* bit_field */
}

APART int deep(int depth) { return depth ? deep(depth - 1) * 3 + 1 : 0; }
APART void through_windows(void) {
  int value;
  touch(&value);
  int kept = value;
  deep(20);
  if (kept) touch(0); /* through_windows */
}

APART void correct(void) {
  struct { u8 tag; u32 value; } padded, copy;
  union { char text[8]; u32 words[2]; } string;
  padded.tag = 1;
  padded.value = 2;
  memcpy(&copy, &padded, sizeof copy);
  if (copy.tag == 2 || copy.value == 1) touch(0);
  string.text[0] = 'a';
  string.text[1] = 0;
  touch(&string);
  u32 word = string.words[0];
  if (!((word - 0x01010101) & ~word & 0x80808080)) touch(0);
  sink = string.words[1] * 7 + 1;
  descend(900);
  with_array(0x3d0000);
}

void (*chosen)(void) = correct;

int main(void) {
  dirty();
  chosen();
  return 0;
}
