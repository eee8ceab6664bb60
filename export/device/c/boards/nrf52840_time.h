/* Time on the nRF52840: the crystals, time stamps, waits, and a heartbeat that wakes the core. */
#ifndef NRF52840_TIME_H
#define NRF52840_TIME_H
#include "nrf52840.h"

/* A stamp is RTC1's count, shifted to fill 32 bits. So the difference of two is right across the counter's wrap at
 * 512 s, and there are bits to spare for a sample's period, which is not a whole number of counts. */
enum { STAMP_SHIFT = 8, STAMPS_PER_S = LFCLK_HZ << STAMP_SHIFT, STAMPS_PER_MS = STAMPS_PER_S / 1000 + 1 };
enum { HEARTBEAT_HZ = 16, CYCLES_PER_US = 64 };

static void start_time(void) {
    CLOCK_HFCLKSTART = 1; /* the internal oscillator is too far off for a UART; it serves until the crystal runs */
    CLOCK_LFCLKSRC = LFCLK_CRYSTAL;
    CLOCK_LFCLKSTARTED = 0;
    CLOCK_LFCLKSTART = 1; /* also when a watchdog from before the reset keeps the clock on: the RTCs need it */
    while (!CLOCK_LFCLKSTARTED) {}
    RTC_START(RTC1) = 1;
    RTC_PRESCALER(RTC2) = LFCLK_HZ / HEARTBEAT_HZ - 1;
    RTC_START(RTC2) = 1;
    RTC_INTENSET(RTC2) = RTC_ON_TICK;
    firmware_enable_interrupt(RTC2_INTERRUPT);
}

static uint32_t stamp(void) { return RTC_COUNTER(RTC1) << STAMP_SHIFT; }

/* At least so long, and up to a heartbeat longer. Not in an interrupt, and for less than the watchdog allows. */
static void sleep_ms(uint32_t duration_ms) {
    uint32_t start = stamp();
    while (stamp() - start <= duration_ms * STAMPS_PER_MS) firmware_sleep_until_interrupt();
}

/* At least so long: a round takes a cycle or more. */
static void spin_us(uint32_t duration_us) {
    uint32_t round;
    for (round = 0; round < duration_us * CYCLES_PER_US; round++) __asm__ volatile("nop");
}
#endif
