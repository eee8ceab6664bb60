/* Starting the engine, timing it, and passing on what it gives. */
#ifndef NEOEDGE_RESULTS_H
#define NEOEDGE_RESULTS_H
#include "state.h"

int ne_device_restart(Device *device);   /* the running image, afresh. If that fails, none runs */
int ne_device_self_test(Device *device); /* it has to be restarted afterwards */
void ne_device_begin_call(Device *device); /* these two time a call of the engine */
void ne_device_end_call(Device *device);
neoedge_keeper *ne_device_keeper(const Device *device); /* NULL unless it keeps a run now */
void ne_device_tell_entry(Device *device, int type, uint32_t time_ms, const uint32_t *words);
void ne_device_send_state(Device *device, uint32_t late_ms);
#endif
