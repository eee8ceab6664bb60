#include "mps2.h"
#include <string.h>

#define UART_DATA REGISTER(mps2_uart_base + 0x0)
#define UART_STATE REGISTER(mps2_uart_base + 0x4)
#define UART_CTRL REGISTER(mps2_uart_base + 0x8)
#define UART_INTCLEAR REGISTER(mps2_uart_base + 0xc)
#define UART_BAUDDIV REGISTER(mps2_uart_base + 0x10)

enum { STATE_TX_FULL = 1, STATE_RX_FULL = 2 };
enum { CTRL_TX_ENABLE = 1, CTRL_RX_ENABLE = 2, CTRL_RX_INTERRUPT = 8 };
enum { INTCLEAR_RX = 2 };

void board_start(void) {
    UART_BAUDDIV = BOARD_TICK_HZ / 115200;
    UART_CTRL = CTRL_TX_ENABLE | CTRL_RX_ENABLE | CTRL_RX_INTERRUPT;
    (void)UART_DATA; /* an emulated UART offers no input until its data has been read once */
}

int board_receive(void) {
    UART_INTCLEAR = INTCLEAR_RX;
    if (!(UART_STATE & STATE_RX_FULL)) return -1;
    return (int)(UART_DATA & 0xff);
}

void board_send(uint8_t byte) {
    while (UART_STATE & STATE_TX_FULL) {}
    UART_DATA = byte;
}

void board_erase(uint8_t *page) { memset(page, 0xff, BOARD_PAGE); }

void board_program(uint32_t *target, uint32_t word) { *target = word; }
