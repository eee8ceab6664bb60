/* The device's own health: its amplifier, its electrodes, its battery and its store. */
#ifndef NEOEDGE_VITALS_H
#define NEOEDGE_VITALS_H
#include "state.h"

int ne_device_amplifier_error(const Device *device);
int ne_device_measure_impedances(Device *device);
uint32_t ne_device_vitals_word(const Device *device); /* the troubles, and the battery's level */
void ne_device_tell_vitals(Device *device, uint32_t time_ms); /* with each state */
#endif
