/* Arm's MPS2 boards: a CMSDK UART at UART_BASE, and RAM where a product has flash. */
#include <string.h>
#include "board.h"
#include "test_signal.h"

void board_start(void) {
    REGISTER(UART_BASE + 0x10) = BOARD_TICK_HZ / 115200;
    REGISTER(UART_BASE + 8) = 0xb;
    (void)REGISTER(UART_BASE); /* an emulated UART offers no input until its data has been read once */
}

int board_receive(void) {
    REGISTER(UART_BASE + 0xc) = 2; /* clears the interrupt */
    return REGISTER(UART_BASE + 4) & 2 ? (int)(REGISTER(UART_BASE) & 0xff) : -1;
}

void board_send(uint8_t byte) {
    while (REGISTER(UART_BASE + 4) & 1) {}
    REGISTER(UART_BASE) = byte;
}

void board_erase(uint8_t *page) { memset(page, 0xff, BOARD_PAGE); }

void board_program(uint32_t *target, uint32_t word) { *target = word; }
