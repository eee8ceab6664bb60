/* Counting the samples that an amplifier made, or should have made, from the time stamps of its interrupts.
 *
 * An interrupt is on time if it comes one period after the one before. After a stall the first comes whenever the
 * core resumes, so its stamp says nothing, and its frame may be overwritten while it is read. Such frames are left
 * out. The next interrupt that is on time lies a whole number of periods after the last that was, and that number
 * says how many are missing. The period is measured, so the count is right however far the amplifier's clock is off.
 *
 * Stamps may have any unit, and wrap at 32 bits. */
#ifndef PACE_H
#define PACE_H
#include <stdint.h>

enum { PACE_MEASURED_PERIODS = 256, PACE_NOT_ON_TIME = -1 };

typedef struct {
    uint32_t period;
    uint32_t counted_until;  /* the time of the last sample that was taken, or counted as missing */
    uint32_t last_interrupt;
    uint32_t run_start;      /* a run is a row of interrupts that are on time */
    uint32_t run_periods;
    int has_begun;           /* time starts at the first interrupt */
} Pace;

void pace_start(Pace *pace, uint32_t nominal_period, uint32_t now);

/* For each interrupt. Returns how many samples are missing before this one, or PACE_NOT_ON_TIME. */
int32_t pace_sample(Pace *pace, uint32_t now);

/* For a timer. Returns how many more samples should have come by now, and counts them as missing. */
uint32_t pace_overdue(Pace *pace, uint32_t now);
#endif
