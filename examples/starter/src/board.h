/* The UT699's console, timer and power-down, and the sensor that sensor.mjs simulates. */
#pragma once
#include <stdbool.h>
#include <stdint.h>

#define REGISTER(address) (*(volatile int32_t *)(address))
#define SENSOR_TEMPERATURE REGISTER(0x20000000) /* in hundredths of a degree */
#define SENSOR_HEATER REGISTER(0x20000004)      /* in per cent of full power */

/* Turns on the console and the I/O area, and starts a tick of this rate. */
void board_init(uint32_t hertz);
/* Powers the CPU down until the next tick. */
void wait_for_tick(void);

void print(const char *text);
void print_number(int32_t number);
/* The next byte from the console, or -1 if there is none. */
int read_byte(void);
