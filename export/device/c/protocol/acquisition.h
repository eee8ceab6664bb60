/* From the amplifier's interrupt to the engine. */
#ifndef NEOEDGE_ACQUISITION_H
#define NEOEDGE_ACQUISITION_H
#include "state.h"

int ne_device_acquire(Device *device, int sending); /* afresh */
int ne_device_work(Device *device);    /* a sample, or a share of what is left. Returns 0 if there is nothing */
void ne_device_lend(Device *device);   /* frees the arena and the engine for other work */
void ne_device_resume(Device *device); /* acquires if the device starts by itself and can */
#endif
