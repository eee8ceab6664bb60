/* The host's requests. Each returns its reply's value, and gives its payload to add_to_reply. */
#include "device.h"

enum { PROTOCOL_VERSION = 1, MOST_RING_SAMPLES = 0x7fff, LEAST_PAGE_BYTES = 2 * NEOEDGE_MAX_FLASH_WORD };
enum { FEED_SAMPLES, FEED_END };                                                 /* FEED's value */
enum { IS_ACQUIRING = 1, HAS_FINDINGS = 2, STARTS_BY_ITSELF = 4, WAS_HUNG = 8 }; /* HEALTH's first word */

static void add_to_reply(Device *device, uint32_t word) { device->last.words[device->last.word_count++] = word; }

static int on_hello(Device *device) {
    add_to_reply(device, PROTOCOL_VERSION);
    add_to_reply(device, (uint32_t)ne_device_image_room(device));
    add_to_reply(device, (uint32_t)device->port->arena_size);
    add_to_reply(device, (uint32_t)device->port->firmware_size);
    add_to_reply(device, device->port->ticks ? device->port->tick_hz : 0);
    add_to_reply(device, header_word(device, CRC_WORD));
    add_to_reply(device, header_word(device, SIZE_WORD));
    add_to_reply(device, header_word(device, INPUTS_WORD));
    add_to_reply(device, header_word(device, RATE_WORD));
    return 0;
}

static int on_health(Device *device) {
    const neoedge_port *port = device->port;
    int is_acquiring = device->mode == ACQUIRING;
    add_to_reply(device, (uint32_t)((is_acquiring ? IS_ACQUIRING : 0) | (device->has_findings ? HAS_FINDINGS : 0) |
                                    (port->starts_by_itself ? STARTS_BY_ITSELF : 0) | (port->was_hung ? WAS_HUNG : 0)));
    add_to_reply(device, (uint32_t)device->status);
    add_to_reply(device, is_acquiring ? device->taken : 0);
    add_to_reply(device, device->lost);
    add_to_reply(device, device->most_waiting);
    add_to_reply(device, (uint32_t)port->ring_samples);
    add_to_reply(device, device->worst_call_ticks);
    return 0;
}

static int on_stats(Device *device) {
    const neoedge_port *port = device->port;
    add_to_reply(device, (uint32_t)device->arena_bytes);
    add_to_reply(device, (uint32_t)port->static_ram);
    add_to_reply(device, port->stack_used ? port->stack_used(port->context) : 0);
    add_to_reply(device, device->busy_ticks[0]);
    add_to_reply(device, device->busy_ticks[1]);
    return 0;
}

static int on_start(Device *device, int32_t tap_all) {
    int result;
    ne_device_lend(device);
    result = ne_device_restart(device);
    if (result == 0 && tap_all) neoedge_tap_all(&device->engine);
    return result;
}

static int on_acquire(Device *device, int32_t turn_on) {
    if (turn_on) return ne_device_acquire(device, SEND_SAMPLES | SEND_FRAMES);
    ne_device_stop(device);
    return ne_device_restart(device);
}

/* Unlike ACQUIRE, it leaves a device that is acquiring to go on, with all that it knows of this hour. */
static int on_listen(Device *device, int32_t sending) {
    if (sending & ~(SEND_SAMPLES | SEND_FINDINGS | SEND_FRAMES)) return NEOEDGE_BAD_REQUEST;
    if (sending & SEND_FINDINGS && !device->has_findings) return NEOEDGE_NO_DIRECTORY;
    if (device->mode != ACQUIRING && ne_device_acquire(device, sending) < 0) return device->status;
    device->sending = (uint8_t)sending;
    device->batch_values = 0;
    add_to_reply(device, device->taken);
    add_to_reply(device, device->findings_sent);
    return 0;
}

static int on_push(Device *device, int32_t input, const float *values, int count) {
    int taken = 0;
    device->sending = SEND_FRAMES;
    ne_device_begin_call(device);
    if ((uint32_t)input < header_word(device, INPUTS_WORD))
        taken = neoedge_push_input(&device->engine, input, values, count);
    ne_device_end_call(device);
    add_to_reply(device, device->outputs_sent); /* so that the host knows if it has lost any */
    return taken;
}

/* The host's samples, in the very calls that the amplifier's would get. */
static int feed_samples(Device *device, const float *values, int count) {
    int inputs = (int)header_word(device, INPUTS_WORD);
    int result = count % inputs == 0 ? 0 : NEOEDGE_BAD_REQUEST;
    int at = 0;
    while (result > 0 || (result == 0 && at < count)) {
        int is_work_left = result > 0;
        keep_alive(device);
        ne_device_begin_call(device);
        result = is_work_left ? neoedge_work(&device->engine) : neoedge_feed(&device->engine, values + at);
        ne_device_end_call(device);
        if (!is_work_left) at += inputs;
    }
    return result;
}

static int on_feed(Device *device, int32_t what, const float *values, int count) {
    int result = NEOEDGE_BAD_REQUEST;
    device->sending = SEND_FRAMES | SEND_FINDINGS;
    if (what == FEED_SAMPLES) result = feed_samples(device, values, count);
    if (what == FEED_END) result = neoedge_finish(&device->engine);
    add_to_reply(device, device->outputs_sent);
    add_to_reply(device, device->findings_sent);
    return result;
}

static int run_request(Device *device, int type, int32_t value, int words) {
    const float *floats = device->incoming.floats + HEAD_WORDS;
    if (type == HELLO) return on_hello(device);
    if (type == HEALTH) return on_health(device);
    if (type == BEGIN) return ne_device_begin_update(device, value);
    if (type == WRITE) return ne_device_write_update(device, value, device->incoming.words + HEAD_WORDS, words);
    if (type == COMMIT) return ne_device_commit_update(device);
    if (type == REBOOT) return device->port->reboot ? 0 : NEOEDGE_BAD_REQUEST; /* it follows the reply */
    if (!device->image) return NEOEDGE_NO_IMAGE;
    if (type == START) return on_start(device, value);
    if (type == ACQUIRE) return on_acquire(device, value);
    if (type == LISTEN) return on_listen(device, value);
    if (type == STATS) return on_stats(device);
    if (device->mode == ACQUIRING) return NEOEDGE_BAD_REQUEST;
    if (type == PUSH) return on_push(device, value, floats, words);
    if (type == FEED) return on_feed(device, value, floats, words);
    return NEOEDGE_BAD_REQUEST;
}

static void answer(Device *device, int words) {
    int type = device->incoming.bytes[0];
    uint8_t sequence = device->incoming.bytes[1];
    uint32_t crc = device->incoming.words[HEAD_WORDS + words];
    int is_new = type == HELLO || sequence == (uint8_t)(device->last.sequence + 1); /* HELLO sets the number */
    if (is_new) {
        device->last.sequence = sequence;
        device->last.crc = crc;
        device->last.word_count = 0;
        device->last.value = run_request(device, type, (int32_t)device->incoming.words[1], words);
    } else if (crc != device->last.crc) { /* nor is it a repeat */
        ne_device_send(device, REPLY, sequence, (uint32_t)NEOEDGE_OUT_OF_ORDER, NULL, 0);
        return;
    }
    if (device->mode == LENT) device->taken = device->offered;
    ne_device_send(device, REPLY, sequence, (uint32_t)device->last.value, device->last.words, device->last.word_count);
    if (type == REBOOT && device->port->reboot) device->port->reboot(device->port->context);
}

int neoedge_device_receive(neoedge_device *handle, const uint8_t *bytes, int count) {
    Device *device = (Device *)handle;
    if (!device || count < 0 || (!bytes && count > 0)) return NEOEDGE_BAD_ARGUMENT;
    if (!device->port) return NEOEDGE_NOT_STARTED;
    for (; count > 0; count--) {
        int words = ne_device_collect(device, *bytes++);
        if (words >= 0) answer(device, words);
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
    return port->slots ? !port->image && slots_are_sound(port) : port->image != NULL;
}

int neoedge_device_start(neoedge_device *handle, const neoedge_port *port) {
    Device *device = (Device *)handle;
    if (!device) return NEOEDGE_BAD_ARGUMENT;
    memset(device, 0, sizeof *device);
    if (!port_is_sound(port)) return NEOEDGE_BAD_ARGUMENT;
    device->port = port;
    device->slot = NO_SLOT;
    device->status = ne_device_run_newest(device);
    ne_device_resume(device);
    return device->status;
}
