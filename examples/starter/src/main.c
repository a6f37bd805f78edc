/* A heater's control loop at 10 Hz. It prints a line for each step, and + and - change the target by a degree. */
#include "board.h"

struct state {
  int32_t target, temperature; /* in hundredths of a degree */
  int32_t power;               /* in per cent */
  float gain;                  /* per cent for each degree below the target */
} state = {.target = 2000, .gain = 20};

int32_t heater_power(int32_t temperature) {
  float power = state.gain * (state.target - temperature) / 100;
  return power < 0 ? 0 : power > 100 ? 100 : power;
}

static void take_commands(void) {
  for (int command; (command = read_byte()) >= 0;) {
    if (command == '+') state.target += 100;
    if (command == '-') state.target -= 100;
  }
}

static void report(void) {
  print("temperature ");
  print_number(state.temperature);
  print(" power ");
  print_number(state.power);
  print("\n");
}

int main(void) {
  board_init(10);
  print("ready\n");
  for (;;) {
    wait_for_tick();
    take_commands();
    state.temperature = SENSOR_TEMPERATURE;
    state.power = heater_power(state.temperature);
    SENSOR_HEATER = state.power;
    report();
  }
}
