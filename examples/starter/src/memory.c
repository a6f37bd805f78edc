/* The compiler calls these by itself, to copy or clear a struct. `volatile` keeps it from turning them into such calls. */
#include <stddef.h>

void *memcpy(void *to, const void *from, size_t size) {
  const char *source = from;
  for (volatile char *target = to; size > 0; size--) *target++ = *source++;
  return to;
}

void *memset(void *to, int value, size_t size) {
  for (volatile char *target = to; size > 0; size--) *target++ = value;
  return to;
}
