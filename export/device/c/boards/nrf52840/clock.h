/* Time on the nRF52840: the crystals, time stamps, waits, and a heartbeat that wakes the core. */
#ifndef NRF52840_CLOCK_H
#define NRF52840_CLOCK_H
#include "registers.h"

/* A stamp is RTC1's count, shifted to fill 32 bits. So the difference of two is right across the counter's wrap at
 * 512 s, and there are bits to spare for a sample's period, which is not a whole number of counts. */
enum { STAMP_SHIFT = 8, STAMPS_PER_S = LFCLK_HZ << STAMP_SHIFT, STAMPS_PER_MS = STAMPS_PER_S / 1000 + 1 };
enum { HEARTBEAT_HZ = 16, CYCLES_PER_US = 64 };

void clock_start(void);
uint32_t stamp(void);
void sleep_ms(uint32_t duration_ms); /* at least so long, and up to a heartbeat longer. Not in an interrupt */
void spin_us(uint32_t duration_us);  /* at least so long */
#endif
