/* Cortex-M33.
 * cpu: -mcpu=cortex-m33 -mfloat-abi=hard -mfpu=fpv5-sp-d16
 * flash: 0x10000000
 * slots: 0x10020000
 * slot_size: 0x180000
 * page_size: 0x400
 * ram: 0x38000000
 * ram_size: 0x40000
 * tick_hz: 20000000
 * emulator: mps2-an505
 */
#define UART_BASE 0x50200000
#include "mps2.h"
