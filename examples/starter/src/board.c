#include "board.h"

#define MCFG1 REGISTER(0x80000000)
#define UART_DATA REGISTER(0x80000100)
#define UART_STATUS REGISTER(0x80000104)
#define UART_CONTROL REGISTER(0x80000108)
#define IRQ_MASK REGISTER(0x80000240)
#define TIMER_RELOAD REGISTER(0x80000314)
#define TIMER_CONTROL REGISTER(0x80000318)

enum { MCFG1_IOEN = 1 << 19 };
enum { UART_DATA_READY = 1, UART_TX_EMPTY = 4, UART_RX_TX_ON = 3 };
enum { TIMER_ENABLE = 1, TIMER_RESTART = 2, TIMER_LOAD = 4, TIMER_INTERRUPT = 8 };
enum { TIMER_LEVEL = 6 };

volatile uint32_t ticks;

/* start.S calls this. It must not use floating point. */
void on_interrupt(int level) {
  if (level == TIMER_LEVEL) ticks++;
}

void board_init(uint32_t hertz) {
  MCFG1 |= MCFG1_IOEN;
  UART_CONTROL = UART_RX_TX_ON;
  TIMER_RELOAD = 1000000 / hertz - 1; /* The loader has set the timers to count microseconds. */
  TIMER_CONTROL = TIMER_ENABLE | TIMER_RESTART | TIMER_LOAD | TIMER_INTERRUPT;
  IRQ_MASK = 1 << TIMER_LEVEL;
}

void wait_for_tick(void) {
  static uint32_t handled;
  /* A CPU that wakes runs one more instruction before it takes the interrupt, so that one must not read `ticks`. */
  while (ticks == handled) __asm__ volatile("wr %%g0, %%asr19; nop" : : : "memory");
  handled = ticks;
}

static void put(char character) {
  while (!(UART_STATUS & UART_TX_EMPTY)) {}
  UART_DATA = character;
}

void print(const char *text) {
  while (*text) put(*text++);
}

static void print_digits(uint32_t number) {
  if (number >= 10) print_digits(number / 10);
  put('0' + number % 10);
}

void print_number(int32_t number) {
  if (number < 0) put('-');
  print_digits(number < 0 ? -(uint32_t)number : (uint32_t)number);
}

int read_byte(void) {
  return UART_STATUS & UART_DATA_READY ? UART_DATA & 0xff : -1;
}
