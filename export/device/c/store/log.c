/* recordings/kept/files.py is the other end. */
#include "log.h"
#include <string.h>

enum { FORMAT = 1, CLOCK_TAG = 0xff, MOST_REPEATS = 0x1fff };

/* A value is kept as a whole number, its code. That of a missing one is -1. */
typedef enum {
    WHOLE,
    COARSE,     /* a float's sign, exponent and first four bits, rounded: to within 3.2 % */
    PROBABILITY /* from 1/16 up every bit, so that a host finds the very seizures that the device did */
} Coding;

enum { MISSING_CODE = -1, COARSE_SHIFT = 19, EXPONENT_SHIFT = 23, LEAST_EXPONENT = 120, EXACT_EXPONENT = 123 };

/* A trend's kind is its place here. */
static const struct {
    const char *name;
    Coding coding;
} KINDS[] = {
    {"quality@", WHOLE},
    {"bursts@", WHOLE},
    {"low_amplitude@", WHOLE},
    {"aeeg@", COARSE},
    {"range@", COARSE},
    {"log_amplitude@", COARSE},
    {"symmetry@", COARSE},
    {"seizures/probability@", PROBABILITY},
    {"seizures/channel_probability@", PROBABILITY},
};

static int32_t code_of(float value, Coding coding) {
    uint32_t bits;
    int32_t exponent;
    if (value != value) return MISSING_CODE;
    if (coding == WHOLE) return value > 0 && value < 256 ? (int32_t)value : 0;
    memcpy(&bits, &value, sizeof bits);
    if (coding == COARSE) return (int32_t)((bits + (1u << (COARSE_SHIFT - 1))) >> COARSE_SHIFT);
    if (!(value > 0)) return 0;
    if (value > 1) bits = 127u << EXPONENT_SHIFT;
    exponent = (int32_t)(bits >> EXPONENT_SHIFT);
    if (exponent < EXACT_EXPONENT) return exponent > LEAST_EXPONENT ? exponent - LEAST_EXPONENT : 0;
    return (int32_t)bits - (EXACT_EXPONENT << EXPONENT_SHIFT) + EXACT_EXPONENT - LEAST_EXPONENT;
}

static void add_trend(Log *log, const neoedge_output *output) {
    uint8_t kind;
    for (kind = 0; kind < sizeof KINDS / sizeof *KINDS && log->trend_count < MOST_TRENDS; kind++) {
        size_t length = strlen(KINDS[kind].name);
        Trend *trend = log->trends + log->trend_count;
        if (strncmp(output->name, KINDS[kind].name, length) != 0 || strlen(output->name) != length + 1) continue;
        trend->node = (uint16_t)output->node;
        trend->kind = kind;
        trend->channel = (uint8_t)(output->name[length] - '0');
        if (trend->channel < MOST_KEPT_CHANNELS) log->trend_count++;
    }
}

void ne_log_begin_run(Log *log, const neoedge *engine, uint32_t image_crc, uint32_t rate_hz, int is_new_infant) {
    neoedge_output output;
    int index;
    memset(log, 0, sizeof *log);
    log->image_crc = image_crc;
    log->rate_hz = rate_hz;
    log->is_new_infant = (uint8_t)is_new_infant;
    for (index = 0; neoedge_output_at(engine, index, &output) >= 0; index++) add_trend(log, &output);
}

static void write_bytes(Log *log, Shelves *shelves, const uint8_t *bytes, int count) {
    ne_shelves_write(shelves, &log->file, bytes, (uint32_t)count);
    log->size += (uint32_t)count;
}

/* Up to four numbers after a tag. */
static void write_record(Log *log, Shelves *shelves, int tag, const uint32_t *numbers, int count) {
    uint8_t bytes[1 + 4 * MOST_NUMBER_BYTES];
    int size = 0;
    bytes[size++] = (uint8_t)tag;
    while (count-- > 0) size += ne_put_number(bytes + size, *numbers++);
    write_bytes(log, shelves, bytes, size);
}

void ne_log_clock(Log *log, Shelves *shelves) {
    if (log->clock[1]) write_record(log, shelves, CLOCK_TAG, log->clock, 3);
}

void ne_log_open(Log *log, Shelves *shelves, const neoedge_keeper *keeper) {
    const uint32_t head[] = {
        FORMAT, keeper->run, keeper->entries, log->image_crc, log->rate_hz, log->is_new_infant, log->trend_count,
    };
    Trend *trend;
    ne_shelves_create(shelves, &log->file, NEOEDGE_LOG, shelves->next[NEOEDGE_LOG]++);
    ne_shelves_write_numbers(shelves, &log->file, head, sizeof head / sizeof *head);
    for (trend = log->trends; trend < log->trends + log->trend_count; trend++) {
        const uint32_t about[] = {trend->kind, trend->channel, trend->values};
        ne_shelves_write_numbers(shelves, &log->file, about, 3);
        trend->code = trend->repeats = trend->size = 0;
    }
    log->size = log->last_time_ms = 0;
    ne_log_clock(log, shelves);
    ne_shelves_sync(shelves, &log->file);
}

void ne_log_entry(Log *log, Shelves *shelves, int type, uint32_t time_ms, const uint32_t *words) {
    const uint32_t numbers[] = {ne_unsigned((int32_t)(time_ms - log->last_time_ms)), words[0], words[1], words[2]};
    log->last_time_ms = time_ms;
    write_record(log, shelves, type, numbers, 4);
}

static void write_trend(Log *log, Shelves *shelves, Trend *trend) {
    const uint32_t size = trend->size;
    if (size == 0) return;
    write_record(log, shelves, (int)(trend - log->trends), &size, 1);
    write_bytes(log, shelves, trend->bytes, trend->size);
    trend->size = 0;
}

/* An odd token repeats the last code, and an even one steps to a new code. */
static void add_token(Log *log, Shelves *shelves, Trend *trend, uint32_t token) {
    uint8_t bytes[MOST_NUMBER_BYTES];
    int count = ne_put_number(bytes, token);
    if (trend->size + count > TREND_BYTES) write_trend(log, shelves, trend);
    memcpy(trend->bytes + trend->size, bytes, (size_t)count);
    trend->size = (uint8_t)(trend->size + count);
}

static void end_repeats(Log *log, Shelves *shelves, Trend *trend) {
    if (trend->repeats) add_token(log, shelves, trend, 2u * trend->repeats + 1);
    trend->repeats = 0;
}

void ne_log_frames(Log *log, Shelves *shelves, int node, const float *values, int count) {
    Trend *trend = log->trends, *end = trend + log->trend_count;
    while (trend < end && trend->node != node) trend++;
    for (; trend < end && count > 0; count--) {
        int32_t code = code_of(*values++, KINDS[trend->kind].coding);
        if (code != trend->code || trend->repeats == MOST_REPEATS) end_repeats(log, shelves, trend);
        if (code == trend->code) trend->repeats++;
        else add_token(log, shelves, trend, 2 * ne_unsigned(code - trend->code));
        trend->code = code;
        trend->values++;
    }
}

void ne_log_flush(Log *log, Shelves *shelves) {
    Trend *trend;
    for (trend = log->trends; trend < log->trends + log->trend_count; trend++) {
        end_repeats(log, shelves, trend);
        write_trend(log, shelves, trend);
    }
}
