/* Cortex-M4F.
 * cpu: -mcpu=cortex-m4 -mfloat-abi=hard -mfpu=fpv4-sp-d16
 * flash: 0x0
 * slots: 0x20000
 * slot_size: 0x180000
 * page_size: 0x400
 * ram: 0x20000000
 * ram_size: 0x40000
 * tick_hz: 25000000
 */
#define UART_BASE 0x40004000
#include "mps2.h"
