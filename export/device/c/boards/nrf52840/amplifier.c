#include "amplifier.h"
#include "board.h"
#include "chip.h"
#include "clock.h"
#include "impedance.h"
#include "pace.h"

enum { SILENCE_S = 3 }; /* without a good frame, after which the amplifier is set up again */
enum { SETTLING_FRAMES = 8 }; /* after the currents are switched */

static volatile int acquired_channels; /* 0 while stopped */
static volatile int is_reading;        /* a frame, by DMA */
static volatile int silent_heartbeats; /* since the last good frame, or the last attempt to get one */
static Pace pace;
static uint32_t drdy_pin;
static int start_error; /* of the last attempt */

/* While the currents are not the usual ones, frames are no EEG. They are counted from -SETTLING_FRAMES. */
static volatile int is_measuring, measured_frames;
static Impedance impedances[ADS_MOST_CHANNELS];

/* A measurement needs an unbroken row of frames. */
static void skip(uint32_t count) {
    firmware_skip_samples(count);
    if (measured_frames > 0 && measured_frames < IMPEDANCE_SAMPLES) measured_frames = 0;
}

static void measure(const float *sample_uv) {
    int channel;
    firmware_skip_samples(1);
    if (measured_frames == IMPEDANCE_SAMPLES) return;
    for (channel = 0; channel < acquired_channels && measured_frames >= 0; channel++)
        impedance_add(impedances + channel, measured_frames, sample_uv[channel]);
    measured_frames++;
}

void amplifier_on_data_ready(void) {
    int32_t missing;
    if (!take_event(&GPIOTE_IN) || is_reading) return;
    missing = pace_sample(&pace, stamp());
    if (missing == PACE_NOT_ON_TIME) return;
    is_reading = 1;
    SPIM_START(SPIM2) = 1;
    if (missing > 0) skip((uint32_t)missing);
}

void amplifier_on_frame_read(void) {
    float sample_uv[ADS_MOST_CHANNELS];
    uint32_t leads_off;
    if (!is_reading || !take_event(&SPIM_END(SPIM2))) return;
    is_reading = 0;
    if (ads_decode(acquired_channels, sample_uv, &leads_off)) {
        if (is_measuring) measure(sample_uv);
        else firmware_put_sample(sample_uv, leads_off);
        silent_heartbeats = 0;
    } else {
        skip(1);
        ads_realign();
    }
}

/* Time goes on when the amplifier does not, or the last findings would stand for ever. */
void amplifier_on_heartbeat(void) {
    uint32_t overdue;
    if (!take_event(&RTC_TICK(RTC2)) || acquired_channels == 0) return;
    silent_heartbeats++;
    if (is_reading) return; /* that sample comes first */
    overdue = pace_overdue(&pace, stamp());
    if (overdue > 0) skip(overdue);
}

static void listen(void) {
    SPIM_INTENSET(SPIM2) = SPIM_ON_END;
    /* The chip ignores OUTINIT for an input. Renode takes it as the pin's level, and would miss the first edge. */
    GPIOTE_CONFIG = GPIOTE_EVENT | drdy_pin << GPIOTE_PIN_SHIFT | GPIOTE_FALLING | GPIOTE_OUTINIT;
}

static void stop_listening(void) {
    GPIOTE_CONFIG = GPIOTE_OFF;
    GPIOTE_IN = 0;
    (void)GPIOTE_IN; /* the writes have then arrived */
    while (is_reading) {}
    SPIM_INTENCLR(SPIM2) = SPIM_ON_END;
}

void amplifier_connect(const AdsPins *pins) {
    drdy_pin = pins->drdy;
    ads_connect(pins);
    GPIOTE_INTENSET = GPIOTE_ON_IN;
    firmware_enable_interrupt(GPIOTE_INTERRUPT);
    firmware_enable_interrupt(SPIM2_INTERRUPT);
}

int amplifier_is_sampling(void) { return acquired_channels && !start_error && silent_heartbeats < 2; }

int board_amplifier_error(void) {
    return start_error ? start_error : silent_heartbeats >= HEARTBEAT_HZ ? NEOEDGE_NO_AMPLIFIER : 0;
}

/* The heartbeat goes on skipping samples meanwhile. */
void amplifier_revive(void) {
    if (acquired_channels == 0 || silent_heartbeats < SILENCE_S * HEARTBEAT_HZ) return;
    stop_listening();
    start_error = ads_start(acquired_channels);
    if (!start_error) listen();
    silent_heartbeats = 0;
}

int board_acquire(int channels, int rate_hz) {
    stop_listening();
    ads_reset();
    acquired_channels = 0;
    if (channels == 0) return 0;
    if (channels < 0 || channels > ADS_MOST_CHANNELS || rate_hz != ADS_RATE_HZ) return -1;
    start_error = ads_start(channels); /* one that fails counts as silent, and is tried again */
    pace_start(&pace, STAMPS_PER_S / ADS_RATE_HZ, stamp());
    __asm__ volatile("" ::: "memory"); /* the pace is stored before an interrupt may use it */
    silent_heartbeats = 0;
    acquired_channels = channels;
    if (!start_error) listen();
    return 0;
}

/* Returns whether so many frames have come with these currents. */
static int run_with(AdsCurrents currents, int frames) {
    uint32_t start = stamp();
    stop_listening();
    is_measuring = 1;
    measured_frames = -SETTLING_FRAMES;
    if (!ads_switch_currents(acquired_channels, currents)) return 0;
    listen();
    while (measured_frames < frames && stamp() - start < 2 * STAMPS_PER_S) sleep_ms(1);
    return measured_frames >= frames;
}

int board_measure_impedances(int channels, float *kilohms) {
    int is_measured = !board_amplifier_error();
    int side, channel;
    if (!is_measured) return -1;
    for (side = 0; side < 2 && is_measured; side++) {
        is_measured = run_with(side ? ADS_EXCITE_NEGATIVE : ADS_EXCITE_POSITIVE, IMPEDANCE_SAMPLES);
        for (channel = 0; channel < channels; channel++) kilohms[2 * channel + side] = impedance_kilohms(impedances + channel);
    }
    if (!run_with(ADS_WATCH_LEADS, 0)) { /* the square wave must never pass for EEG */
        stop_listening();
        ads_reset();
    }
    is_measuring = 0;
    return is_measured ? 0 : -1;
}
