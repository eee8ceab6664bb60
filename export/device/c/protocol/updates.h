/* Which image runs: at the start, after an update, and after a host has borrowed the device. */
#ifndef NEOEDGE_UPDATES_H
#define NEOEDGE_UPDATES_H
#include "state.h"

int ne_device_run_newest(Device *device);
void ne_device_run_good(Device *device); /* in place of one that is on trial or on loan */
int ne_device_begin_update(Device *device, int32_t size);
int ne_device_write_update(Device *device, int32_t offset, const uint32_t *words, int count);
int ne_device_commit_update(Device *device, int is_loan);
int ne_device_judge_trial(Device *device); /* returns whether it has ended one */
uint64_t ne_device_good_made_at_ms(const Device *device); /* by its signature, or 0 */
#endif
