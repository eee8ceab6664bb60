#include "vitals.h"
#include "packets.h"
#include "results.h"

enum { SATURATED = 1, BATTERY_LOW = 2, AMPLIFIER_SILENT = 4, AMPLIFIER_WRONG = 8, STORE_FAILS = 16 }; /* the troubles */
enum { LOW_PERCENT = 15, RECHARGED_PERCENT = 20 }; /* apart, since a reading wavers with the load */
enum { OPEN_HECTOHMS = 0xffff };

int ne_device_amplifier_error(const Device *device) {
    const neoedge_port *port = device->port;
    return port->amplifier_error && device->mode != IDLE ? port->amplifier_error(port->context) : 0;
}

int ne_device_measure_impedances(Device *device) {
    const neoedge_port *port = device->port;
    float kilohms[2 * NEOEDGE_MAX_MEASURED_CHANNELS];
    int k;
    if (!port->measure_impedances || device->inputs > NEOEDGE_MAX_MEASURED_CHANNELS) return NEOEDGE_BAD_REQUEST;
    if (port->measure_impedances(port->context, device->inputs, kilohms) < 0) return NEOEDGE_NO_AMPLIFIER;
    for (k = 0; k < 2 * device->inputs; k++)
        device->vitals.hectohms[k] = (uint16_t)(10 * kilohms[k] < OPEN_HECTOHMS - 1 ? 10 * kilohms[k] + 0.5f : OPEN_HECTOHMS);
    device->vitals.measured_at = device->offered;
    device->vitals.has_impedances = 1;
    return 0;
}

uint32_t ne_device_vitals_word(const Device *device) {
    const neoedge_port *port = device->port;
    int percent = port->battery_percent ? port->battery_percent(port->context) : -1;
    int least_percent = device->vitals.troubles & BATTERY_LOW ? RECHARGED_PERCENT : LOW_PERCENT;
    int error = ne_device_amplifier_error(device);
    int troubles = error == NEOEDGE_WRONG_AMPLIFIER ? AMPLIFIER_WRONG : error ? AMPLIFIER_SILENT : 0;
    if (percent >= 0 && percent < least_percent) troubles |= BATTERY_LOW;
    if (device->vitals.saturated) troubles |= SATURATED;
    if (port->keeper && port->keeper->is_failing) troubles |= STORE_FAILS;
    return ne_device_four_bytes(troubles, percent, 0, 0);
}

/* An entry for all channels together and for each, where its conditions have changed. */
static void keep_alarms(Device *device, uint32_t time_ms, int troubles) {
    neoedge_overview overview;
    int channel;
    for (channel = NEOEDGE_ALL_CHANNELS; channel < NEOEDGE_MAX_MEASURED_CHANNELS; channel++) {
        uint8_t *alarms = device->vitals.kept_alarms + 1 + channel, *grade = device->vitals.kept_grades + 1 + channel;
        int is_of_all = channel == NEOEDGE_ALL_CHANNELS;
        uint32_t words[NEOEDGE_ENTRY_WORDS] = {0};
        if (neoedge_get_overview(&device->engine, channel, &overview) < 0) return;
        if (!is_of_all) overview.alarms &= NEOEDGE_ALARM_WORSE | NEOEDGE_ALARM_LEAD_OFF;
        if (*alarms == overview.alarms && *grade == overview.worsened_grade &&
            (!is_of_all || troubles == device->vitals.troubles))
            continue;
        *alarms = (uint8_t)overview.alarms;
        *grade = (uint8_t)overview.worsened_grade;
        words[0] = ne_device_four_bytes(channel, *alarms, *grade, is_of_all ? troubles : 0);
        ne_device_tell_entry(device, ALARMS, time_ms, words);
    }
}

void ne_device_tell_vitals(Device *device, uint32_t time_ms) {
    const neoedge_port *port = device->port;
    neoedge_keeper *keeper = port->keeper;
    uint32_t words[4];
    if (!keeper && !port->battery_percent && !port->amplifier_error && !(port->amplifier_range_uv > 0)) return;
    words[0] = ne_device_vitals_word(device);
    if (keeper) keep_alarms(device, time_ms, (uint8_t)words[0]);
    words[1] = device->vitals.saturated;
    words[2] = keeper ? keeper->run : 0;
    words[3] = keeper ? keeper->entries : 0;
    if (device->sending & SEND_FINDINGS) ne_device_send(device, VITALS, 0, time_ms, words, 4);
    device->vitals.troubles = (uint8_t)words[0];
    device->vitals.saturated = 0;
}
