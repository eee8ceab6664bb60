#include "clock.h"
#include "chip.h"

void clock_start(void) {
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

uint32_t stamp(void) { return RTC_COUNTER(RTC1) << STAMP_SHIFT; }

void sleep_ms(uint32_t duration_ms) {
    uint32_t start = stamp();
    while (stamp() - start <= duration_ms * STAMPS_PER_MS) {
        feed_watchdog();
        firmware_sleep_until_interrupt();
    }
}

/* A round takes a cycle or more. */
void spin_us(uint32_t duration_us) {
    uint32_t round;
    for (round = 0; round < duration_us * CYCLES_PER_US; round++) __asm__ volatile("nop");
}
