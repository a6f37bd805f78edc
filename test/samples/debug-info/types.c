/* One of each kind of C type, for comparing our reading of debug information with GDB's. */
typedef unsigned int u32;
typedef enum { IDLE, ARMED = 5, FIRING } mode;
enum slope { DOWN = -1, FLAT, UP };
enum mask { TOP = 0x80000000u, LOW = 200 };
struct gain { float kp, ki; double kd; };
struct flags { unsigned ready : 1; int trim : 5; mode step : 3; _Bool on : 1; unsigned long long wide : 40; };
struct __attribute__((packed)) packet { char id; unsigned length : 30; int tail : 27; u32 sum; };
struct hidden;
struct node { struct node *next; const char *label; struct hidden *secret; short data[0]; };

struct state {
  mode now;
  struct gain gains[3];
  union { u32 word; unsigned char bytes[4]; };
  struct { long long ticks; signed char sign; } clock;
  volatile struct flags flags;
} state = { ARMED, { { 1.5f, 2, 3 }, [2] = { -0.25f, 1e10f, 1e-300 } }, { 0xdeadbeef }, { -5000000000, -3 },
            { 1, -7, FIRING, 1, 0x8765432101 } };

extern struct hidden the_secret;
extern const int table[];
extern u32 from_linker;
struct node last = { 0, "last", &the_secret }, first = { &last, "first" };
struct node *const volatile head = &first;
struct packet packet = { 'x', 123456789, -54321, 0xfeedface };
short grid[2][3] = { { 1, 2, 3 }, { -4, -5, -6 } }, (*row)[3] = &grid[1];
enum slope slope = DOWN;
enum mask mask = TOP;
const char banner[8] = "orbit";
long double precise = -1234.5625L;
_Complex float phase = 1.0f + 2.0fi;
unsigned long long big = 0xfedcba9876543210;
int (*handlers[2])(const void *, ...);
void (*(*chooser)(mode))(void);
static int count = 11;

__attribute__((noinline)) static double scale(struct gain *gain, int by) { return gain->kp * by + count++; }
inline int twice(int x) { return 2 * x; }
extern int twice(int x);
int report(const char *format, ...) { return *format + table[1] + from_linker; }
void _start(void) {
  static u32 calls = 7;
  state.gains[1].kd = scale(&state.gains[0], twice(calls++)) + scale(&state.gains[2], count);
}
