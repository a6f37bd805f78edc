/** The MEC's registers, from section 3.21.1 of its manual, so that tests do not take them from the code under test. */
const offsets = {
  MCR: 0x00, SOFTWARE_RESET: 0x04, POWER_DOWN: 0x08, MEMCFG: 0x10, IOCFG: 0x14, WAITS: 0x18,
  SEGMENT1_BASE: 0x20, SEGMENT1_END: 0x24, SEGMENT2_BASE: 0x28, SEGMENT2_END: 0x2c,
  SHAPE: 0x44, IPR: 0x48, IMR: 0x4c, ICR: 0x50, IFR: 0x54, WATCHDOG: 0x60, TRAP_DOOR: 0x64,
  RTC_COUNTER: 0x80, RTC_SCALER: 0x84, GPT_COUNTER: 0x88, GPT_SCALER: 0x8c, TIMER_CONTROL: 0x98,
  SFSR: 0xa0, FAR: 0xa4, ERSR: 0xb0, TCR: 0xd0, UART_A: 0xe0, UART_B: 0xe4, UART_STATUS: 0xe8,
}; // prettier-ignore

export const MEC = Object.fromEntries(Object.entries(offsets).map(([name, offset]) => [name, 0x01f80000 + offset]));
export const RESET_MCR = 0x01b50014;
