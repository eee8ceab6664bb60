/* Cortex-M4F: an nRF52840-DK with an ADS1299 on its Arduino header. docs/headset.md has the wiring.
 * cpu: -mcpu=cortex-m4 -mfloat-abi=hard -mfpu=fpv4-sp-d16
 * flash: 0x0
 * slots: 0x40000
 * slot_size: 0x40000
 * page_size: 0x1000
 * flash_word: 4
 * ram: 0x20000000
 * ram_size: 0x40000
 * stack_size: 2048
 * tick_hz: 64000000
 * baud: 115200
 * uf2_family: 0xada52840
 * ring_samples: 128
 * amplifier_channels: 8
 * amplifier_hz: 250
 * own_ram: 620
 * emulator: renode
 */
#include "nrf52840.h"

enum { TXD_PIN = PIN(0, 6), RXD_PIN = PIN(0, 8) }; /* to the kit's USB bridge */
enum {                                             /* by the amplifier's names for them */
    RESET_PIN = PIN(1, 10),                        /* D8 */
    DRDY_PIN = PIN(1, 11),                         /* D9 */
    CS_PIN = PIN(1, 12),                           /* D10 */
    DIN_PIN = PIN(1, 13),                          /* D11 */
    DOUT_PIN = PIN(1, 14),                         /* D12 */
    SCLK_PIN = PIN(1, 15)                          /* D13 */
};

#include "acquisition.h"
#include "nrf52840_uart.h"

enum { WATCHDOG_S = 2 };
enum { SUPPLIES_MS = 1000 }; /* for the amplifier's supplies to rise, and its VCAP1 to charge */

static int was_hung;

/* A watchdog that runs cannot be changed, and a soft reset does not stop it. It pauses for a debugger. */
static void start_watchdog(void) {
    if (!WDT_RUNSTATUS) {
        WDT_CONFIG = WDT_RUN_IN_SLEEP;
        WDT_CRV = WATCHDOG_S * LFCLK_HZ - 1;
        WDT_RREN = WDT_USE_RR0;
        WDT_START = 1;
    }
    WDT_RR0 = WDT_RELOAD;
}

void board_start(void) {
    uint32_t causes = POWER_RESETREAS;
    POWER_RESETREAS = causes;
    was_hung = (causes & RESET_BY_WATCHDOG) != 0;
    start_watchdog();
    POWER_DCDCEN = 1; /* only with the inductors that the kit has */
    NVMC_ICACHECNF = CACHE_ENABLED;
    start_time();
    start_uart();
    start_acquisition();
    board_keep_alive();
    sleep_ms(SUPPLIES_MS);
    board_keep_alive();
}

int board_was_hung(void) { return was_hung; }

void board_interrupt(int number) {
    switch (number) {
    case GPIOTE_INTERRUPT: on_data_ready(); break;
    case SPIM2_INTERRUPT: on_frame_read(); break;
    case RTC2_INTERRUPT: on_heartbeat(); break;
    case UARTE0_INTERRUPT: on_uart(); break;
    }
}

/* Nordic's erratum 87: the FPU's exception flags raise an interrupt that ends sleep, though it is not enabled. */
static void clear_fpu_flags(void) {
    enum { EXCEPTION_FLAGS = 0x9f };
    uint32_t status;
    __asm__ volatile("vmrs %0, fpscr" : "=r"(status));
    if (!(status & EXCEPTION_FLAGS)) return;
    __asm__ volatile("vmsr fpscr, %0\ndmb" ::"r"(status & ~(uint32_t)EXCEPTION_FLAGS));
    NVIC_ICPR1 = 1u << (FPU_INTERRUPT - 32);
}

/* The heartbeat makes the main loop come here, also with no image and no amplifier. */
void board_keep_alive(void) {
    WDT_RR0 = WDT_RELOAD;
    revive_silent_amplifier();
    clear_fpu_flags();
}

/* The core stands still while the flash works: 85 ms for a page, and 41 µs for a word. */
static void set_flash_mode(uint32_t mode) {
    while (!NVMC_READY) {}
    NVMC_CONFIG = mode;
    __asm__ volatile("dsb" ::: "memory"); /* the flash is on another bus, which could be reached first */
}

void board_erase(uint8_t *page) {
    set_flash_mode(FLASH_ERASE);
    NVMC_ERASEPAGE = (uint32_t)page;
    set_flash_mode(FLASH_READ);
}

void board_program(uint32_t *target, uint32_t word) {
    set_flash_mode(FLASH_WRITE);
    REGISTER(target) = word;
    __asm__ volatile("dmb" ::: "memory");
    set_flash_mode(FLASH_READ);
}
