/* Samples wait in a ring that lies in the arena, behind the image's part.
 *
 * Only the interrupt moves the head, and only the main loop the tail, so neither needs a lock on one core. Each entry
 * carries its sample's index. An index that the main loop does not find was lost, and becomes a missing sample. */
#include "acquisition.h"
#include "packets.h"
#include "results.h"
#include "vitals.h"

enum { STATE_PERIOD_S = 5 };
#define SATURATED_SHARE 0.999f   /* of the range */
#define MISSING_BITS 0x7fc00000u /* NaN */

static uint16_t after(const Device *device, uint16_t place) {
    return (uint16_t)(place + 1 == device->ring_entries ? 0 : place + 1);
}

void neoedge_device_put(neoedge_device *handle, const float *sample_uv, uint32_t leads_off) {
    Device *device = (Device *)handle;
    uint16_t next = after(device, device->head);
    if (device->ring_entries && next != device->tail) {
        volatile uint32_t *entry = device->ring + device->head * (device->inputs + 1);
        int k;
        entry[0] = device->offered;
        for (k = 0; k < device->inputs; k++) {
            union { float value; uint32_t bits; } word;
            word.value = sample_uv[k];
            entry[1 + k] = leads_off >> k & 1 ? MISSING_BITS : word.bits;
        }
        device->head = next;
    }
    device->leads_off = leads_off;
    device->offered++; /* last, so that the main loop never waits for an entry that is not there yet */
}

void neoedge_device_skip(neoedge_device *handle, uint32_t count) { ((Device *)handle)->offered += count; }

/* The next sample, of which there must be one. */
static void take_from_ring(Device *device, float *sample_uv) {
    volatile uint32_t *entry = device->ring + device->tail * (device->inputs + 1);
    int waiting = device->head - device->tail;
    int is_there = waiting != 0 && entry[0] == device->taken;
    float most_uv = SATURATED_SHARE * device->port->amplifier_range_uv;
    int k;
    if (waiting < 0) waiting += device->ring_entries;
    if (waiting > device->most_waiting) device->most_waiting = (uint16_t)waiting;
    for (k = 0; k < device->inputs; k++) {
        union { float value; uint32_t bits; } word;
        word.bits = is_there ? entry[1 + k] : MISSING_BITS;
        if (most_uv > 0 && (word.value > most_uv || word.value < -most_uv)) {
            device->vitals.saturated |= 1u << k;
            word.bits = MISSING_BITS;
        }
        sample_uv[k] = word.value;
    }
    if (is_there) device->tail = after(device, device->tail);
    else device->lost++;
    device->taken++;
}

/* It waits for the work on its last sample, so that it is the state that a host would show at that time. */
static void send_state_if_due(Device *device) {
    uint32_t rate_hz = device->rate_hz, late;
    if (!device->is_state_due || device->is_work_left) return;
    device->is_state_due = 0;
    late = device->taken % (STATE_PERIOD_S * rate_hz);
    if (device->sending & SEND_FINDINGS) ne_device_send_state(device, 1000 * late / rate_hz);
    ne_device_tell_vitals(device, (device->taken - late) / rate_hz * 1000);
}

static void take_sample(Device *device) {
    float *sample_uv = device->batch + device->batch_values;
    neoedge_keeper *keeper = device->port->keeper;
    take_from_ring(device, sample_uv);
    if (keeper) keeper->does->take_sample(keeper, sample_uv);
    device->batch_values = (uint16_t)(device->sending & SEND_SAMPLES ? device->batch_values + device->inputs : 0);
    if (device->batch_values && device->batch_values + device->inputs > ne_device_payload_words(device)) {
        uint32_t first_index = device->taken - device->batch_values / device->inputs;
        ne_device_send(device, SAMPLES, 0, first_index, device->batch, device->batch_values);
        device->batch_values = 0;
    }
    ne_device_begin_call(device);
    device->is_work_left = neoedge_feed(&device->engine, sample_uv) > 0;
    ne_device_end_call(device);
    if (device->taken % (STATE_PERIOD_S * (uint32_t)device->rate_hz) == 0) device->is_state_due = 1;
    send_state_if_due(device);
}

int ne_device_work(Device *device) {
    neoedge_keeper *keeper = device->port->keeper;
    if (device->offered != device->taken) {
        take_sample(device);
        return 1;
    }
    if (!device->is_work_left) return keeper && keeper->does->do_chore(keeper);
    ne_device_begin_call(device);
    device->is_work_left = neoedge_work(&device->engine) > 0;
    ne_device_end_call(device);
    send_state_if_due(device);
    return device->is_work_left || keeper;
}

void ne_device_lend(Device *device) {
    neoedge_keeper *keeper = ne_device_keeper(device);
    device->ring_entries = 0;
    if (keeper) keeper->does->end_run(keeper);
    device->taken = device->offered;
    if (device->mode == IDLE) return;
    device->mode = device->port->starts_by_itself ? LENT : IDLE;
    if (device->mode == IDLE) device->port->acquire(device->port->context, 0, 0);
}

static void stop(Device *device) {
    ne_device_lend(device);
    if (device->mode == LENT) device->port->acquire(device->port->context, 0, 0);
    device->mode = IDLE;
}

/* An image without a directory has no known answer, so only a host can start it. */
static int pass_self_test(Device *device) {
    int result;
    if (!device->port->starts_by_itself || device->has_passed_self_test || !device->has_findings) return 0;
    result = ne_device_self_test(device);
    device->has_passed_self_test = result == 0;
    return result;
}

static int start_amplifier(Device *device) {
    const neoedge_port *port = device->port;
    int inputs = (int)device->image[INPUTS_WORD];
    int rate_hz = (int)device->image[RATE_WORD];
    int entries = (port->ring_samples > 0 ? port->ring_samples : 1) + 1;
    if (rate_hz == 0 || inputs > MAX_PAYLOAD_WORDS) return NEOEDGE_BAD_REQUEST; /* a sample must fit a packet */
    if (WORD_BYTES * (inputs + 1) * entries > port->arena_size - device->arena_bytes) return NEOEDGE_ARENA_TOO_SMALL;
    device->ring = (uint32_t *)port->arena + device->arena_bytes / WORD_BYTES;
    device->inputs = (uint16_t)inputs;
    device->rate_hz = (uint16_t)rate_hz;
    device->head = device->tail = 0;
    device->most_waiting = device->batch_values = 0;
    device->offered = device->leads_off = 0;
    device->taken = device->lost = 0;
    device->is_state_due = 0;
    device->ring_entries = (uint16_t)entries;
    if (port->acquire && port->acquire(port->context, inputs, rate_hz) == 0) return 0;
    device->ring_entries = 0;
    return NEOEDGE_NO_AMPLIFIER;
}

/* The impedances and the keeper's files come first, so that the run begins with no sample lost. */
static int begin_run(Device *device) {
    const neoedge_port *port = device->port;
    neoedge_keeper *keeper = port->keeper;
    int result;
    memset(&device->vitals, 0, sizeof device->vitals);
    if (port->measure_impedances && start_amplifier(device) == 0) {
        device->ring_entries = 0;
        ne_device_measure_impedances(device);
        device->vitals.measured_at = 0;
        port->acquire(port->context, 0, 0);
    }
    if (keeper) keeper->does->begin_run(keeper, &device->engine, device->image, device->is_new_infant);
    device->is_new_infant = 0;
    result = start_amplifier(device);
    if (keeper && result < 0) keeper->does->end_run(keeper);
    return result;
}

int ne_device_acquire(Device *device, int sending) {
    int tested, result;
    stop(device);
    tested = pass_self_test(device);
    result = ne_device_restart(device);
    if (result == 0) result = tested;
    if (result == 0) result = begin_run(device);
    if (result == 0) {
        device->mode = ACQUIRING;
        device->sending = (uint8_t)sending;
    }
    return device->status = result;
}

void ne_device_resume(Device *device) {
    stop(device);
    if (!device->port->starts_by_itself || !device->image) return;
    if (device->has_findings) ne_device_acquire(device, SEND_FINDINGS);
    else device->status = NEOEDGE_NO_DIRECTORY;
}
