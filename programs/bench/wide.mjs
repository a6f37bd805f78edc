// Prints a C program of 500 distinct functions: flight software is wide, not one hot loop.
// usage: node wide.mjs [SCALE] > wide.c
// SCALE multiplies the number of functions.
const functions = 500 * Number(process.argv[2] ?? 1);
let seed = 1;
const below = (limit) => (seed = (seed * 48271) % 0x7fffffff) % limit;
const statements = [
  () => `a += state[${below(4096)}] ^ ${below(4096)};`,
  () => `state[${below(4096)}] = a - b;`,
  () => `if (b & ${1 << below(11)}) a ^= state[(b + ${below(4096)}) & 4095]; else state[${below(4096)}] ^= a;`,
  () => `for (u32 i = 0; i < (a & 3); i++) b += state[${below(4000)} + i];`,
  () => `b = (b << 5 | b >> 27) + ${below(4096)};`,
];

console.log('#include "board.h"\nstatic u32 state[4096];');
for (let n = 0; n < functions; n++) {
  console.log(`__attribute__((noinline)) static u32 step${n}(u32 a, u32 b) {`);
  for (let left = 5 + below(8); left > 0; left--) console.log(statements[below(statements.length)]());
  if (n > 20 && below(10) < 6) console.log(`a += step${below(n)}(b, a);`);
  console.log('return a + b; }');
}
console.log('int main(void) { u32 a = 1; for (u32 round = 0; round < 10000; round++) {');
for (let n = 0; n < functions; n++) console.log(`a ^= step${n}(a, round);`);
console.log('} report("wide", a); return 0; }');
