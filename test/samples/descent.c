/* For GDB: a call chain deeper than the register file, and one store among many that spoils a variable. */
#include "board.h"

volatile int table[64];
volatile int guard = 1;
volatile double ratio = 1.5;

__attribute__((noinline)) void scribble(int index, int value) {
  volatile int *place = index == 40 ? &guard : &table[index];
  *place = value;
}

__attribute__((noinline)) int twice(int value) {
  return value + value;
}

__attribute__((noinline)) int bottom(int sum) {
  return sum;
}

__attribute__((noinline)) int descend(int depth, int sum) {
  int result = depth == 0 ? bottom(sum) : descend(depth - 1, sum + depth);
  table[depth] = result;
  return result + 1;
}

int main(void) {
  for (int index = 0; index < 64; index++) scribble(index, 1000 + index);
  ratio = ratio + ratio;
  return descend(12, 0);
}
