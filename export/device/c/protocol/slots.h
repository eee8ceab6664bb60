/* The two image slots in flash. */
#ifndef NEOEDGE_SLOTS_H
#define NEOEDGE_SLOTS_H
#include "state.h"

int ne_device_image_room(const Device *device);
uint32_t *ne_device_image_in(const Device *device, int slot);
int ne_device_newer_slot(const Device *device);
int ne_device_may_run(const Device *device, int slot); /* not if an update into it was cut short or given up */
void ne_device_clear_slot(const Device *device, int slot, int32_t size);
void ne_device_mark_good(const Device *device, int slot);
#endif
