/* The nRF52840 itself: its start, its watchdog, its pins and its supply.
 * It gives the board's board_was_hung, board_serial_number, board_erase and board_program. */
#ifndef NRF52840_CHIP_H
#define NRF52840_CHIP_H
#include "registers.h"

void chip_start(uint32_t reset_pin); /* the first start after an erase of the chip ends in a reset */
void feed_watchdog(void);
int chip_high_supply_mv(void); /* on VDDH, or -1 if it is supplied on VDD */
void set_high(uint32_t pin);
void set_low(uint32_t pin);
int take_event(volatile uint32_t *event); /* whether it has happened since it was last taken */
#endif
