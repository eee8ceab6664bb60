/* Where an amplifier's samples go. */
#ifndef SAMPLES_H
#define SAMPLES_H
#include "neoedge_device.h"

extern neoedge_device firmware_device;

/* These two may be called from an interrupt, but only ever from interrupts of one priority.
 * A sample has a value for each channel. Bit k of `leads_off` makes channel k's missing. */
void firmware_put_sample(const float *sample_uv, uint32_t leads_off);
void firmware_skip_samples(uint32_t count); /* so many were lost before the next; they become missing samples */
#endif
