/* Defines what types.c only declares, and has a static variable of the same name as one there. */
struct hidden { int key; char rest[]; } the_secret = { 42 };
const int table[3] = { 10, 20, 30 };
static short count = 22;
int bump(void) { return count++; }
__asm__(".weak nudge; nudge = bump");
