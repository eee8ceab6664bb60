/* Each request's function returns its reply's value, and gives its payload to add_to_reply. */
#include "requests.h"
#include "acquisition.h"
#include "packets.h"
#include "results.h"
#include "slots.h"
#include "updates.h"
#include "vitals.h"

enum { PROTOCOL_VERSION = 1, MOST_READ_WORDS = 120 };

#ifdef __GNUC__
#define NOT_INLINED __attribute__((noinline)) /* so that its array is not on the stack under every other request */
#else
#define NOT_INLINED
#endif

enum { FEED_SAMPLES, FEED_END }; /* FEED's value */
enum {                           /* HEALTH's first word */
    IS_ACQUIRING = 1, HAS_FINDINGS = 2, STARTS_BY_ITSELF = 4, WAS_HUNG = 8, HAS_CRASHED = 16, IS_ON_TRIAL = 32,
    WANTS_SIGNATURE = 64, HAS_STORE = 128, MEASURES_IMPEDANCES = 256
};

static void add_to_reply(Device *device, uint32_t word) { device->last.words[device->last.word_count++] = word; }

static int on_hello(Device *device) {
    add_to_reply(device, PROTOCOL_VERSION);
    add_to_reply(device, (uint32_t)ne_device_image_room(device));
    add_to_reply(device, (uint32_t)device->port->arena_size);
    add_to_reply(device, (uint32_t)device->port->firmware_size);
    add_to_reply(device, device->port->ticks ? device->port->tick_hz : 0);
    add_to_reply(device, HEADER_WORD(device, CRC_WORD));
    add_to_reply(device, HEADER_WORD(device, SIZE_WORD));
    add_to_reply(device, HEADER_WORD(device, INPUTS_WORD));
    add_to_reply(device, HEADER_WORD(device, RATE_WORD));
    add_to_reply(device, (uint32_t)ne_device_payload_words(device));
    add_to_reply(device, (uint32_t)device->port->amplifier_hz);
    add_to_reply(device, device->port->core_hz);
    return 0;
}

static int condition(const Device *device) {
    const neoedge_port *port = device->port;
    return (device->mode == ACQUIRING && !ne_device_amplifier_error(device) ? IS_ACQUIRING : 0) |
           (device->has_findings ? HAS_FINDINGS : 0) | (port->starts_by_itself ? STARTS_BY_ITSELF : 0) |
           (port->was_hung ? WAS_HUNG : 0) | (port->has_crashed ? HAS_CRASHED : 0) |
           (device->is_on_trial ? IS_ON_TRIAL : 0) | (port->is_signed ? WANTS_SIGNATURE : 0) |
           (port->keeper ? HAS_STORE : 0) | (port->measure_impedances ? MEASURES_IMPEDANCES : 0);
}

static int on_health(Device *device) {
    const neoedge_port *port = device->port;
    uint64_t made_at_ms = ne_device_good_made_at_ms(device);
    add_to_reply(device, (uint32_t)condition(device));
    add_to_reply(device, (uint32_t)(device->status ? device->status : ne_device_amplifier_error(device)));
    add_to_reply(device, device->mode == ACQUIRING ? device->taken : 0);
    add_to_reply(device, device->lost);
    add_to_reply(device, device->most_waiting);
    add_to_reply(device, (uint32_t)port->ring_samples);
    add_to_reply(device, device->worst_call_ticks);
    add_to_reply(device, ne_device_vitals_word(device));
    add_to_reply(device, (uint32_t)device->trial_error);
    add_to_reply(device, port->serial_number);
    add_to_reply(device, (uint32_t)made_at_ms);
    add_to_reply(device, (uint32_t)(made_at_ms >> 32));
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
    if (device->is_on_trial) return NEOEDGE_OUT_OF_ORDER;
    ne_device_lend(device);
    result = ne_device_restart(device);
    if (result == 0 && tap_all) neoedge_tap_all(&device->engine);
    return result;
}

/* A headset that is stopped is only lent, so no request can keep it from watching for more than a minute. */
static int on_acquire(Device *device, int32_t turn_on) {
    ne_device_run_good(device);
    if (!device->image) return NEOEDGE_NO_IMAGE;
    device->is_new_infant = 1;
    if (turn_on) return ne_device_acquire(device, SEND_SAMPLES | SEND_FRAMES);
    ne_device_lend(device);
    return ne_device_restart(device);
}

/* Unlike ACQUIRE, it leaves a device that is acquiring to go on, with all that it knows of this hour. */
static int on_listen(Device *device, int32_t sending) {
    if (sending & ~(SEND_SAMPLES | SEND_FINDINGS | SEND_FRAMES)) return NEOEDGE_BAD_REQUEST;
    if (!device->is_on_trial) ne_device_run_good(device);
    if (!device->image) return NEOEDGE_NO_IMAGE;
    if (sending & SEND_FINDINGS && !device->has_findings) return NEOEDGE_NO_DIRECTORY;
    if (device->mode != ACQUIRING && ne_device_acquire(device, sending) < 0) return device->status;
    if (ne_device_amplifier_error(device) == NEOEDGE_WRONG_AMPLIFIER) return NEOEDGE_WRONG_AMPLIFIER;
    device->sending = (uint8_t)sending;
    device->batch_values = 0;
    add_to_reply(device, device->taken);
    add_to_reply(device, device->findings_sent);
    return 0;
}

static int on_impedances(Device *device, int32_t measure_now) {
    int result, k;
    if (device->mode != ACQUIRING) return NEOEDGE_NO_AMPLIFIER;
    if (device->is_on_trial && device->vitals.has_impedances) measure_now = 0; /* it would count as a loss */
    result = measure_now || !device->vitals.has_impedances ? ne_device_measure_impedances(device) : 0;
    if (result < 0) return result;
    add_to_reply(device, (device->offered - device->vitals.measured_at) / device->rate_hz);
    for (k = 0; k < device->inputs; k++)
        add_to_reply(device, device->vitals.hectohms[2 * k] | (uint32_t)device->vitals.hectohms[2 * k + 1] << 16);
    return 0;
}

static int on_clock(Device *device, int32_t east_of_utc_s, uint32_t unix_s) {
    neoedge_keeper *keeper = ne_device_keeper(device);
    if (keeper) keeper->does->take_clock(keeper, unix_s, east_of_utc_s, device->offered - device->taken);
    return 0;
}

static int on_list(Device *device, neoedge_keeper *keeper) {
    int result = keeper->does->list_files(keeper, device->last.words);
    if (result == 0) device->last.word_count = 4;
    return result;
}

/* The words are the shelf, the file's number, and the most words to send. */
static NOT_INLINED int on_read(Device *device, neoedge_keeper *keeper, int32_t offset, const uint32_t *words) {
    uint32_t content[MOST_READ_WORDS] = {0};
    int most = words[2] < MOST_READ_WORDS ? (int)words[2] : MOST_READ_WORDS, each = ne_device_payload_words(device);
    int size, at;
    if (offset < 0 || words[0] > NEOEDGE_NOTES) return NEOEDGE_BAD_REQUEST;
    size = keeper->does->read_file(keeper, (int)words[0], words[1], offset, content, WORD_BYTES * most);
    if (size <= offset) return size;
    if (size - offset < WORD_BYTES * most) most = (size - offset + WORD_BYTES - 1) / WORD_BYTES;
    for (at = 0; at < most; at += each)
        ne_device_send(device, DATA, device->last.sequence, (uint32_t)(offset + WORD_BYTES * at), content + at,
                       most - at < each ? most - at : each);
    return size;
}

static int on_push(Device *device, int32_t input, const float *values, int count) {
    int taken = 0;
    device->sending = SEND_FRAMES;
    ne_device_begin_call(device);
    if ((uint32_t)input < HEADER_WORD(device, INPUTS_WORD))
        taken = neoedge_push_input(&device->engine, input, values, count);
    ne_device_end_call(device);
    add_to_reply(device, device->outputs_sent); /* so that the host knows if it has lost any */
    return taken;
}

/* The host's samples, in the very calls that the amplifier's would get. */
static int feed_samples(Device *device, const float *values, int count) {
    int inputs = (int)HEADER_WORD(device, INPUTS_WORD);
    int result = count % inputs == 0 ? 0 : NEOEDGE_BAD_REQUEST;
    int at = 0;
    while (result > 0 || (result == 0 && at < count)) {
        int is_work_left = result > 0;
        KEEP_ALIVE(device);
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
    const uint32_t *payload = device->incoming.words + HEAD_WORDS;
    neoedge_keeper *keeper = device->port->keeper;
    if (type == HELLO) return on_hello(device);
    if (type == HEALTH) return on_health(device);
    if (type == BEGIN) return ne_device_begin_update(device, value);
    if (type == WRITE) return ne_device_write_update(device, value, payload, words);
    if (type == COMMIT) return ne_device_commit_update(device, value);
    if (type == REBOOT) return device->port->reboot ? 0 : NEOEDGE_BAD_REQUEST; /* it follows the reply */
    if (type == CLOCK && words >= 1) return on_clock(device, value, payload[0]);
    if (type == LIST && keeper) return on_list(device, keeper);
    if (type == READ && keeper && words >= 3) return on_read(device, keeper, value, payload);
    if (!device->image) return NEOEDGE_NO_IMAGE;
    if (type == IMPEDANCES) return on_impedances(device, value);
    if (type == START) return on_start(device, value);
    if (type == ACQUIRE) return on_acquire(device, value);
    if (type == LISTEN) return on_listen(device, value);
    if (type == STATS) return on_stats(device);
    if (device->mode == ACQUIRING) return NEOEDGE_BAD_REQUEST;
    if (type == PUSH) return on_push(device, value, floats, words);
    if (type == FEED) return on_feed(device, value, floats, words);
    return NEOEDGE_BAD_REQUEST;
}

void ne_device_answer(Device *device, int words) {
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
    if (device->mode == LENT && (type == PUSH || type == FEED || type == WRITE)) device->taken = device->offered;
    ne_device_send(device, REPLY, sequence, (uint32_t)device->last.value, device->last.words, device->last.word_count);
    if (type != REBOOT || !device->port->reboot) return;
    ne_device_lend(device); /* so that the keeper ends its run */
    device->port->reboot(device->port->context);
}
