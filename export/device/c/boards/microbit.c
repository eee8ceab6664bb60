/* Cortex-M0: the nRF51822 of the BBC micro:bit.
 * cpu: -mcpu=cortex-m0
 * flash: 0x0
 * slots: 0x14000
 * slot_size: 0x16000
 * page_size: 0x400
 * ram: 0x20000000
 * ram_size: 0x4000
 * tick_hz: 16000000
 */
#include "board.h"
#include "test_signal.h"

#define UART(offset) REGISTER(0x40002000 + (offset))
#define FLASH(offset) REGISTER(0x4001e000 + (offset))

void board_start(void) {
    UART(0x50c) = 24, UART(0x514) = 25, UART(0x524) = 0x01d7e000; /* the USB bridge's pins; 115200 baud */
    UART(0x500) = 4, UART(0x000) = 1, UART(0x008) = 1, UART(0x304) = 4;
}

int board_receive(void) {
    if (!UART(0x108)) return -1;
    UART(0x108) = 0;
    return (int)(UART(0x518) & 0xff);
}

void board_send(uint8_t byte) {
    UART(0x11c) = 0, UART(0x51c) = byte;
    while (!UART(0x11c)) {}
}

static void flash_mode(uint32_t mode) {
    while (!FLASH(0x400)) {}
    FLASH(0x504) = mode;
}

void board_erase(uint8_t *page) { flash_mode(2), FLASH(0x508) = (uint32_t)page, flash_mode(0); }

void board_program(uint32_t *target, uint32_t word) { flash_mode(1), REGISTER(target) = word, flash_mode(0); }
