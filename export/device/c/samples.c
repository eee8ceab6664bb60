#include "samples.h"

neoedge_device firmware_device;

void firmware_put_sample(const float *sample_uv, uint32_t leads_off) {
    neoedge_device_put(&firmware_device, sample_uv, leads_off);
}

void firmware_skip_samples(uint32_t count) { neoedge_device_skip(&firmware_device, count); }
