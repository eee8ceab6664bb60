/* The host's requests. */
#ifndef NEOEDGE_REQUESTS_H
#define NEOEDGE_REQUESTS_H
#include "state.h"

void ne_device_answer(Device *device, int words); /* the one in `incoming`, whose payload has so many */
#endif
