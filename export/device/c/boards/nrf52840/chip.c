#include "chip.h"
#include "board.h"

enum { WATCHDOG_S = 2 };
#define ERASED 0xffffffffu

static int was_hung;

void set_high(uint32_t pin) { GPIO_OUTSET(pin) = 1u << pin % 32; }

void set_low(uint32_t pin) { GPIO_OUTCLR(pin) = 1u << pin % 32; }

int take_event(volatile uint32_t *event) {
    if (!*event) return 0;
    *event = 0;
    return 1;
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

/* Newer chips lock the debug port at each reset, unless both the UICR and the firmware say otherwise. */
static void obey_debug_setting(void) {
    if (FICR_PART == PART_52840 && FICR_REVISION >= FIRST_LOCKING_REVISION) APPROTECT_DISABLE = UICR_APPROTECT;
}

/* The UICR is flash, and is read at a reset. A pin that somebody has chosen there stays. */
static void set_up_reset_pin(uint32_t pin) {
    int index, is_changed = 0;
    for (index = 0; index < 2; index++) {
        if (UICR_PSELRESET(index) != ERASED) continue;
        board_program((uint32_t *)&UICR_PSELRESET(index), pin);
        is_changed |= UICR_PSELRESET(index) == pin;
    }
    if (is_changed) reboot();
}

/* A watchdog that runs cannot be changed, and a soft reset does not stop it. It pauses for a debugger. */
static void start_watchdog(void) {
    if (!WDT_RUNSTATUS) {
        WDT_CONFIG = WDT_RUN_IN_SLEEP;
        WDT_CRV = WATCHDOG_S * LFCLK_HZ - 1;
        WDT_RREN = WDT_USE_RR0;
        WDT_START = 1;
    }
    feed_watchdog();
}

void feed_watchdog(void) { WDT_RR0 = WDT_RELOAD; }

/* Nordic's erratum 87: the FPU's exception flags raise an interrupt that ends sleep, though it is not enabled.
 * An interrupt's own arithmetic raises it too, and leaves no flag here. */
static void clear_fpu_flags(void) {
    enum { EXCEPTION_FLAGS = 0x9f };
    uint32_t status;
    __asm__ volatile("vmrs %0, fpscr" : "=r"(status));
    __asm__ volatile("vmsr fpscr, %0\ndmb" ::"r"(status & ~(uint32_t)EXCEPTION_FLAGS));
    NVIC_ICPR1 = 1u << (FPU_INTERRUPT - 32);
}

void chip_start(uint32_t reset_pin) {
    uint32_t causes = POWER_RESETREAS;
    POWER_RESETREAS = causes;
    /* Erratum 136: a reset by the pin can set the other causes' bits too. */
    was_hung = (causes & (RESET_BY_WATCHDOG | RESET_BY_PIN)) == RESET_BY_WATCHDOG;
    obey_debug_setting();
    set_up_reset_pin(reset_pin);
    start_watchdog();
    firmware_before_each_sleep(clear_fpu_flags);
    POWER_DCDCEN = 1; /* only with the inductors that the kit has */
    NVMC_ICACHECNF = CACHE_ENABLED;
}

int board_was_hung(void) { return was_hung; }

uint32_t board_serial_number(void) { return FICR_DEVICEID; }

int chip_high_supply_mv(void) {
    enum { FULL_SCALE_MV = 5 * 2 * 600 /* by the divider, the gain and the reference */, COUNTS = 4096 };
    static volatile int16_t counts;
    if (!POWER_MAINREGSTATUS) return -1;
    SAADC_RESOLUTION = SAADC_12_BITS;
    SAADC_CONFIG = SAADC_HALF_GAIN | SAADC_40_US;
    SAADC_PSELP = SAADC_FIFTH_OF_VDDH;
    SAADC_RESULT_PTR = (uint32_t)&counts;
    SAADC_RESULT_MAXCNT = 1;
    SAADC_ENABLE = 1;
    SAADC_START = 1;
    while (!take_event(&SAADC_STARTED)) {}
    SAADC_SAMPLE = 1;
    while (!take_event(&SAADC_END)) {}
    SAADC_STOP = 1;
    while (!take_event(&SAADC_STOPPED)) {}
    SAADC_ENABLE = 0;
    return counts > 0 ? counts * FULL_SCALE_MV / COUNTS : 0;
}
