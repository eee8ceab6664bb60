/* For boards with no amplifier: noise of a few microvolts, with a burst for 2 s in every 6. Not EEG. */
float board_sample_uv(int channel, uint32_t index, int rate_hz) {
    uint32_t hash = (index * 32 + (uint32_t)channel) * 2654435761u, rate = (uint32_t)rate_hz;
    float noise, phase = (float)(index * 4 % rate) / (float)rate;
    hash = (hash ^ hash >> 15) * 2246822519u;
    noise = (float)((hash ^ hash >> 13) & 0xffff) / 16384.0f - 2.0f;
    return index / rate % 6 < 4 ? noise : noise + 160.0f * (phase < 0.5f ? phase : 1.0f - phase) - 40.0f;
}
