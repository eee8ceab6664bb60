/* From the ADS1299's data-ready to the firmware's ring, so that every sample is either put or skipped.
 * The interrupts have one priority, so none interrupts another. */
#ifndef ACQUISITION_H
#define ACQUISITION_H
#include "ads1299.h"
#include "pace.h"

enum { SILENCE_S = 3 }; /* without a good frame, after which the amplifier is set up again */

static volatile int acquired_channels; /* 0 while stopped */
static volatile int is_reading;        /* a frame, by DMA */
static volatile int silent_heartbeats; /* since the last good frame, or the last attempt to get one */
static Pace pace;

static void on_data_ready(void) {
    int32_t missing;
    if (!take_event(&GPIOTE_IN) || is_reading) return;
    missing = pace_sample(&pace, stamp());
    if (missing == PACE_NOT_ON_TIME) return;
    is_reading = 1;
    SPIM_START = 1;
    if (missing > 0) firmware_skip_samples((uint32_t)missing);
}

static void on_frame_read(void) {
    float sample_uv[ADS_CHANNELS];
    uint32_t leads_off;
    if (!is_reading || !take_event(&SPIM_END)) return;
    is_reading = 0;
    if (ads_decode(acquired_channels, sample_uv, &leads_off)) {
        firmware_put_sample(sample_uv, leads_off);
        silent_heartbeats = 0;
    } else {
        firmware_skip_samples(1);
        ads_realign();
    }
}

/* Time goes on when the amplifier does not, or the last findings would stand for ever. */
static void on_heartbeat(void) {
    uint32_t overdue;
    if (!take_event(&RTC_TICK(RTC2)) || acquired_channels == 0) return;
    silent_heartbeats++;
    if (is_reading) return; /* that sample comes first */
    overdue = pace_overdue(&pace, stamp());
    if (overdue > 0) firmware_skip_samples(overdue);
}

static void listen(void) {
    SPIM_INTENSET = SPIM_ON_END;
    /* The chip ignores OUTINIT for an input. Renode takes it as the pin's level, and would miss the first edge. */
    GPIOTE_CONFIG = GPIOTE_EVENT | DRDY_PIN << GPIOTE_PIN_SHIFT | GPIOTE_FALLING | GPIOTE_OUTINIT;
}

static void stop_listening(void) {
    GPIOTE_CONFIG = GPIOTE_OFF;
    GPIOTE_IN = 0;
    (void)GPIOTE_IN; /* the writes have then arrived */
    while (is_reading) {}
    SPIM_INTENCLR = SPIM_ON_END;
}

static void start_acquisition(void) {
    ads_connect();
    GPIOTE_INTENSET = GPIOTE_ON_IN;
    firmware_enable_interrupt(GPIOTE_INTERRUPT);
    firmware_enable_interrupt(SPIM2_INTERRUPT);
}

static void stop_amplifier(void) {
    stop_listening();
    ads_reset();
}

/* Returns whether it runs. */
static int restart_amplifier(int channels) {
    stop_listening();
    if (!ads_set_up(channels)) {
        ads_reset(); /* half a set-up may have turned the currents on */
        return 0;
    }
    ads_start();
    return 1;
}

/* For the main loop, since it sleeps. The heartbeat goes on skipping samples meanwhile. */
static void revive_silent_amplifier(void) {
    if (acquired_channels == 0 || silent_heartbeats < SILENCE_S * HEARTBEAT_HZ) return;
    if (restart_amplifier(acquired_channels)) listen();
    silent_heartbeats = 0;
}

int board_acquire(int channels, int rate_hz) {
    int is_running;
    stop_amplifier();
    acquired_channels = 0;
    if (channels == 0) return 0;
    if (channels < 0 || channels > ADS_CHANNELS || rate_hz != ADS_RATE_HZ) return -1;
    is_running = restart_amplifier(channels); /* if not, it counts as silent, and is tried again */
    pace_start(&pace, STAMPS_PER_S / ADS_RATE_HZ, stamp());
    __asm__ volatile("" ::: "memory"); /* the pace is stored before an interrupt may use it */
    silent_heartbeats = 0;
    acquired_channels = channels;
    if (is_running) listen();
    return 0;
}
#endif
