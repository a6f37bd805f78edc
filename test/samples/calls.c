/* Functions for a test to call, and a main loop that notices if a call disturbs it. It uses the starter's runtime. */
#include <stdarg.h>
#include "board.h"

struct pair { short a; double b; };
enum mode { OFF, SAFE, NOMINAL };
struct { enum mode mode; struct { float kp; } gains[3]; unsigned flag : 1; int64_t wide; char name[8]; } state;
volatile uint32_t rounds, errors, sleepy;
extern volatile uint32_t ticks;

int eight(int a, int b, int c, int d, int e, int f, int g, int h) { return a - b + c - d + e - f + g * h; }
signed char narrow(signed char a, unsigned short b) { return a - (b >> 15); }
int64_t wide(int a, int64_t b) { return a + b; }
double mixed(float a, double b, int c, double d, double e) { return a * b + c + d - e; }
float half(float a) { return a / 2; }
struct pair swap(struct pair p) { return (struct pair){p.b, p.a}; }
enum mode next(enum mode mode) { return mode + 1; }
void scale(struct pair *p, int *list) { p->b *= p->a; list[1] = list[0] + 1; }
int length(const char *text) { const volatile char *end = text; while (end && *end) end++; return end - text; }
double total(int count, ...) {
  va_list list;
  va_start(list, count);
  double sum = va_arg(list, int);
  while (--count) sum += va_arg(list, double);
  return sum;
}
void forever(void) { for (;;) {} }

/* It gives n * (n + 1) / 2 from n windows down, with integers, floats and condition codes live on the way. */
__attribute__((noinline)) int deep(int n) {
  volatile int own = n;
  float extra = n * 0.5f;
  return n == 0 ? 0 : deep(n - 1) + own + (int)(extra * 2) - n;
}

int main(void) {
  board_init(2000);
  print("ready\n");
  for (;; rounds++) {
    if (sleepy) wait_for_tick();
    int n = rounds % 16;
    if (deep(n) != n * (n + 1) / 2) errors++;
  }
}
