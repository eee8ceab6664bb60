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

static void pace_start(Pace *pace, uint32_t nominal_period, uint32_t now) {
    pace->period = nominal_period;
    pace->counted_until = now;
    pace->has_begun = 0;
}

static void pace_start_run(Pace *pace, uint32_t now) {
    pace->run_start = now;
    pace->run_periods = 0;
}

/* For each interrupt. Returns how many samples are missing before this one, or PACE_NOT_ON_TIME. */
static int32_t pace_sample(Pace *pace, uint32_t now) {
    uint32_t interval = now - pace->last_interrupt;
    uint32_t tolerance = pace->period / 4;
    uint32_t periods = (now - pace->counted_until + pace->period / 2) / pace->period;
    pace->last_interrupt = now;
    if (!pace->has_begun) {
        pace->has_begun = 1;
        pace->counted_until = now;
        pace_start_run(pace, now);
        return 0;
    }
    if (interval < pace->period - tolerance || interval > pace->period + tolerance) {
        pace_start_run(pace, now);
        return PACE_NOT_ON_TIME;
    }
    pace->counted_until = now;
    if (periods > 1) {
        pace_start_run(pace, now); /* the stamp before this one may have been late */
    } else if (++pace->run_periods == PACE_MEASURED_PERIODS) {
        pace->period = (now - pace->run_start) / PACE_MEASURED_PERIODS;
        pace_start_run(pace, now);
    }
    return (int32_t)periods - 1;
}

/* For a timer. Returns how many more samples should have come by now, and counts them as missing. */
static uint32_t pace_overdue(Pace *pace, uint32_t now) {
    /* The latest may yet come, and the first takes as long as the amplifier's filter needs to settle. */
    enum { PERIODS_OF_GRACE = 8 };
    uint32_t periods = (now - pace->counted_until) / pace->period;
    uint32_t overdue = periods > PERIODS_OF_GRACE ? periods - PERIODS_OF_GRACE : 0;
    pace->counted_until += overdue * pace->period;
    return overdue;
}
#endif
