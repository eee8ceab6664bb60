#include "pace.h"

void pace_start(Pace *pace, uint32_t nominal_period, uint32_t now) {
    pace->period = nominal_period;
    pace->counted_until = now;
    pace->has_begun = 0;
}

static void pace_start_run(Pace *pace, uint32_t now) {
    pace->run_start = now;
    pace->run_periods = 0;
}

int32_t pace_sample(Pace *pace, uint32_t now) {
    uint32_t interval = now - pace->last_interrupt;
    uint32_t tolerance = pace->period * 3 / 8; /* under half, so that the periods round to the right number */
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

uint32_t pace_overdue(Pace *pace, uint32_t now) {
    /* The latest may yet come, and the first takes as long as the amplifier's filter needs to settle. */
    enum { PERIODS_OF_GRACE = 8 };
    uint32_t periods = (now - pace->counted_until) / pace->period;
    uint32_t overdue = periods > PERIODS_OF_GRACE ? periods - PERIODS_OF_GRACE : 0;
    pace->counted_until += overdue * pace->period;
    return overdue;
}
