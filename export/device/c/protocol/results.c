#include "results.h"
#include "packets.h"
#include "slots.h"

static uint32_t now_ticks(const Device *device) {
    return device->port->ticks ? device->port->ticks(device->port->context) : 0;
}

/* Time on the line, in the keeper or in the port's listener is not counted as the engine's. */
static void pause_timing(Device *device) { device->call_ticks += now_ticks(device) - device->busy_since; }

static void resume_timing(Device *device) { device->busy_since = now_ticks(device); }

void ne_device_begin_call(Device *device) {
    device->call_ticks = 0;
    resume_timing(device);
}

void ne_device_end_call(Device *device) {
    pause_timing(device);
    if (device->call_ticks > device->worst_call_ticks) device->worst_call_ticks = device->call_ticks;
    device->busy_ticks[0] += device->call_ticks;
    device->busy_ticks[1] += device->busy_ticks[0] < device->call_ticks;
}

neoedge_keeper *ne_device_keeper(const Device *device) { return device->mode == ACQUIRING ? device->port->keeper : NULL; }

static void pass_frames(void *context, int node, const float *values, int count) {
    Device *device = (Device *)context;
    neoedge_keeper *keeper = ne_device_keeper(device);
    if (!keeper && !(device->sending & SEND_FRAMES)) return;
    pause_timing(device);
    if (keeper) keeper->does->take_frames(keeper, node, values, count);
    while (count > 0 && device->sending & SEND_FRAMES) {
        int words = count < ne_device_payload_words(device) ? count : ne_device_payload_words(device);
        KEEP_ALIVE(device);
        ne_device_send(device, OUTPUT, device->outputs_sent++, (uint32_t)node, values, words);
        values += words;
        count -= words;
    }
    resume_timing(device);
}

/* An entry that is kept also carries its place in the store, by which a host knows whether it has missed any. */
void ne_device_tell_entry(Device *device, int type, uint32_t time_ms, const uint32_t *words) {
    neoedge_keeper *keeper = ne_device_keeper(device);
    uint32_t payload[NEOEDGE_ENTRY_WORDS + 2];
    memcpy(payload, words, WORD_BYTES * NEOEDGE_ENTRY_WORDS);
    if (keeper) {
        payload[NEOEDGE_ENTRY_WORDS] = keeper->run;
        payload[NEOEDGE_ENTRY_WORDS + 1] = keeper->entries;
        keeper->does->take_entry(keeper, type, time_ms, words);
    }
    if (!(device->sending & SEND_FINDINGS)) return;
    ne_device_send(device, type, type == FINDING ? device->findings_sent++ : 0, time_ms, payload,
                   NEOEDGE_ENTRY_WORDS + (keeper ? 2 : 0));
}

static void pass_finding(void *context, const neoedge_event *event) {
    Device *device = (Device *)context;
    uint32_t words[NEOEDGE_ENTRY_WORDS];
    pause_timing(device);
    words[0] = event->duration_ms;
    words[1] = ne_device_four_bytes((int)event->type, event->channel, (int)event->side, (int)event->fault);
    words[2] = ne_device_four_bytes((int)event->background, event->grade, event->is_final, 0);
    ne_device_tell_entry(device, FINDING, event->onset_ms, words);
    if (device->mode == ACQUIRING && device->port->listener) device->port->listener(device->port->context, event);
    resume_timing(device);
}

static int usable_channels(const Device *device) {
    neoedge_state state;
    int channel, count = 0;
    for (channel = 0; neoedge_get_state(&device->engine, channel, &state) == 0; channel++)
        count += state.fault == NEOEDGE_USABLE;
    return count;
}

/* A packet for all channels together, then one for each. */
void ne_device_send_state(Device *device, uint32_t late_ms) {
    neoedge_state state;
    int usable = usable_channels(device);
    int channel;
    for (channel = NEOEDGE_ALL_CHANNELS; neoedge_get_state(&device->engine, channel, &state) == 0; channel++) {
        uint32_t leads = channel == NEOEDGE_ALL_CHANNELS ? ~0u : 1u << channel % 32;
        struct {
            uint32_t words[4];
            float floats[4];
            uint32_t overview_words[3];
            float least_assessed_percent;
        } payload;
        neoedge_overview overview;
        neoedge_get_overview(&device->engine, channel, &overview);
        payload.words[0] = ne_device_four_bytes(channel, (int)state.fault, (int)state.background, state.grade);
        payload.words[1] =
            ne_device_four_bytes(state.hour_grade, state.in_seizure, (device->leads_off & leads) != 0, usable);
        payload.words[2] = (uint32_t)state.seizure_count;
        payload.words[3] = device->lost;
        payload.floats[0] = state.aeeg_lower_uv;
        payload.floats[1] = state.aeeg_upper_uv;
        payload.floats[2] = state.interval_s;
        payload.floats[3] = state.assessed_percent;
        payload.overview_words[0] = ne_device_four_bytes((int)overview.alarms, (int)overview.reason,
                                                         overview.worsened_grade, (int)overview.worst_background);
        payload.overview_words[1] = ne_device_four_bytes(overview.worst_grade, overview.least_assessed_channel, 0, 0) |
                                    (uint32_t)overview.last_hour_seizure_s << 16;
        payload.overview_words[2] = overview.worst_onset_ms;
        payload.least_assessed_percent = overview.least_assessed_percent;
        ne_device_send(device, STATE, device->findings_sent++, state.time_ms - late_ms, &payload,
                       (int)sizeof payload / WORD_BYTES);
    }
}

int ne_device_restart(Device *device) {
    const neoedge_port *port = device->port;
    neoedge *engine = &device->engine;
    int room = ne_device_image_room(device);
    int result;
    KEEP_ALIVE(device);
    result = neoedge_start_findings(engine, device->image, room, port->arena, port->arena_size, pass_finding, device);
    device->has_findings = result >= 0;
    if (result == NEOEDGE_NO_DIRECTORY)
        result = neoedge_start(engine, device->image, room, port->arena, port->arena_size, pass_frames, device);
    device->outputs_sent = device->findings_sent = 0;
    device->busy_ticks[0] = device->busy_ticks[1] = device->worst_call_ticks = 0;
    device->sending = SEND_FRAMES;
    if (result < 0) {
        device->image = NULL;
        device->slot = NO_SLOT;
        return result;
    }
    device->arena_bytes = result;
    return neoedge_set_sink(engine, pass_frames);
}

int ne_device_self_test(Device *device) {
    const neoedge_port *port = device->port;
    int room = ne_device_image_room(device);
    return neoedge_self_test(&device->engine, device->image, room, port->arena, port->arena_size,
                             port->keep_alive, port->context);
}
