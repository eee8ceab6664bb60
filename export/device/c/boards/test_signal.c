#include "test_signal.h"

/* From -2 to 2 uV. It is a hash of the sample's place, so it needs no state. */
static float test_noise_uv(int channel, uint32_t index) {
    uint32_t hash = (index * 32 + (uint32_t)channel) * 2654435761u;
    hash = (hash ^ (hash >> 15)) * 2246822519u;
    hash = hash ^ (hash >> 13);
    return (float)(hash & 0xffff) / 16384.0f - 2.0f;
}

/* The burst is a triangle wave of 4 Hz, from -40 to 40 uV. */
float board_sample_uv(int channel, uint32_t index, int rate_hz) {
    uint32_t rate = (uint32_t)rate_hz;
    uint32_t second = index / rate;
    float noise_uv = test_noise_uv(channel, index);
    float phase = (float)(index * 4 % rate) / (float)rate; /* from 0 to 1 */
    float triangle = phase < 0.5f ? phase : 1.0f - phase;  /* from 0 to 0.5 */
    if (second % 6 < 4) return noise_uv;
    return noise_uv + 160.0f * triangle - 40.0f;
}
