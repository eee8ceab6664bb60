/* The serial line of the nRF52840. It gives the board's board_send and board_receive. */
#ifndef NRF52840_UART_H
#define NRF52840_UART_H
#include <stdint.h>

void uart_start(uint32_t txd_pin, uint32_t rxd_pin);
void uart_on_interrupt(void);
#endif
