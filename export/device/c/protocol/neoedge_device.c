#include "neoedge_device.h"
#include "acquisition.h"
#include "packets.h"
#include "requests.h"
#include "updates.h"

enum { MOST_RING_SAMPLES = 0x7fff, LEAST_PAGE_BYTES = 2 * NEOEDGE_MAX_FLASH_WORD };
enum { LENT_PATIENCE_S = 60 }; /* a host that has borrowed the device and then gives it no work for so long has gone */

int neoedge_device_poll(neoedge_device *handle) {
    Device *device = (Device *)handle;
    if (!device || device->mode == IDLE) return 0;
    if (device->mode == ACQUIRING) return ne_device_judge_trial(device) || ne_device_work(device);
    if (device->offered - device->taken < LENT_PATIENCE_S * (uint32_t)device->rate_hz) return 0;
    ne_device_run_good(device);
    ne_device_resume(device);
    return 1;
}

int neoedge_device_receive(neoedge_device *handle, const uint8_t *bytes, int count) {
    Device *device = (Device *)handle;
    if (!device || count < 0 || (!bytes && count > 0)) return NEOEDGE_BAD_ARGUMENT;
    if (!device->port) return NEOEDGE_NOT_STARTED;
    for (; count > 0; count--) {
        int words = ne_device_collect(device, *bytes++);
        if (words >= 0) ne_device_answer(device, words);
        if (words == DAMAGED_PACKET) ne_device_send(device, GARBLED, 0, 0, NULL, 0);
    }
    return 0;
}

static int slots_are_sound(const neoedge_port *port) {
    int word_size = port->flash_word_size;
    if (!port->erase || !port->program || (uintptr_t)port->slots % WORD_BYTES != 0) return 0;
    if (word_size != 4 && word_size != 8 && word_size != 16 && word_size != 32) return 0;
    if (port->page_size < LEAST_PAGE_BYTES || port->page_size % word_size != 0) return 0;
    return port->slot_size > port->page_size && port->slot_size % port->page_size == 0;
}

static int port_is_sound(const neoedge_port *port) {
    if (!port || !port->send || !port->arena || port->ring_samples > MOST_RING_SAMPLES) return 0;
    if (port->packet_bytes && port->packet_bytes < NEOEDGE_LEAST_PACKET_BYTES) return 0;
    return port->slots ? !port->image && slots_are_sound(port) : port->image != NULL;
}

int neoedge_device_start(neoedge_device *handle, const neoedge_port *port) {
    Device *device = (Device *)handle;
    if (!device) return NEOEDGE_BAD_ARGUMENT;
    memset(device, 0, sizeof *device);
    if (!port_is_sound(port)) return NEOEDGE_BAD_ARGUMENT;
    device->port = port;
    device->slot = device->good_slot = NO_SLOT;
    device->status = ne_device_run_newest(device);
    ne_device_resume(device);
    return device->status;
}
