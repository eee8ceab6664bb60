/* Cortex-M4F: an nRF52840-DK with an ADS1299 on its Arduino header. docs/headset.md has the wiring.
 * cpu: -mcpu=cortex-m4 -mfloat-abi=hard -mfpu=fpv4-sp-d16
 * flash: 0x0
 * slots: 0x40000
 * slot_size: 0x40000
 * page_size: 0x1000
 * flash_word: 4
 * ram: 0x20000000
 * ram_size: 0x40000
 * stack_size: 3072
 * tick_hz: 64000000
 * baud: 115200
 * packet_bytes: 64
 * uf2_family: 0xada52840
 * ring_samples: 320
 * amplifier_channels: 8
 * amplifier_hz: 250
 * amplifier_range_uv: 187500
 * own_ram: 4560
 * emulator: renode
 */
#include "board.h"
#include "neoedge_store.h"
#include "nrf52840/amplifier.h"
#include "nrf52840/chip.h"
#include "nrf52840/clock.h"
#include "nrf52840/mx25r.h"
#include "nrf52840/uart.h"
#include "signed_updates.h"

enum { TXD_PIN = PIN(0, 6), RXD_PIN = PIN(0, 8) }; /* to the kit's USB bridge, or to a radio module */
enum { RESET_BUTTON_PIN = PIN(0, 18) };

/* By the amplifier's names for them. They are D8 to D13. */
static const AdsPins AMPLIFIER_PINS = {
    .reset = PIN(1, 10), .drdy = PIN(1, 11), .cs = PIN(1, 12), .din = PIN(1, 13), .dout = PIN(1, 14), .sclk = PIN(1, 15),
};
static const Mx25rPins FLASH_PINS = {
    .cs = PIN(0, 17), .sclk = PIN(0, 19), .si = PIN(0, 20), .so = PIN(0, 21), .wp = PIN(0, 22), .hold = PIN(0, 23),
};

enum { SUPPLIES_MS = 1000 }; /* for the amplifier's supplies to rise, and its VCAP1 to charge */
enum { EMPTY_MV = 3500, FULL_MV = 4200 }; /* of a lithium cell on VDDH */

void board_start(void) {
    chip_start(RESET_BUTTON_PIN);
    clock_start();
    uart_start(TXD_PIN, RXD_PIN);
    amplifier_connect(&AMPLIFIER_PINS);
    sleep_ms(SUPPLIES_MS);
}

void board_interrupt(int number) {
    switch (number) {
    case GPIOTE_INTERRUPT: amplifier_on_data_ready(); break;
    case SPIM2_INTERRUPT: amplifier_on_frame_read(); break;
    case RTC2_INTERRUPT: amplifier_on_heartbeat(); break;
    case UARTE0_INTERRUPT: uart_on_interrupt(); break;
    }
}

/* The heartbeat makes the main loop come here, also with no image and no amplifier. */
void board_keep_alive(void) {
    feed_watchdog();
    amplifier_revive();
}

/* Each sample ends a sleep. Without them only the heartbeat would, which is too seldom. */
static void wait_for_flash(void) {
    feed_watchdog();
    if (amplifier_is_sampling()) firmware_sleep_until_interrupt();
    else spin_us(200);
}

neoedge_keeper *board_keeper(void) {
    static const neoedge_flash flash = {MX25R_BYTES, mx25r_read, mx25r_program, mx25r_erase};
    static neoedge_store store;
    mx25r_connect(&FLASH_PINS, wait_for_flash);
    return neoedge_store_start(&store, &flash);
}

/* A straight line is rough. Put your own cell's curve or gauge here. */
int board_battery_percent(void) {
    int cell_mv = chip_high_supply_mv();
    if (cell_mv < 0) return -1;
    return cell_mv <= EMPTY_MV ? 0 : cell_mv >= FULL_MV ? 100 : 100 * (cell_mv - EMPTY_MV) / (FULL_MV - EMPTY_MV);
}
