/* The log: findings, alarms, the time of day, and the frames of the trends. Each of its files can be read by itself. */
#ifndef NEOEDGE_LOG_H
#define NEOEDGE_LOG_H
#include "shelves.h"

enum { MOST_KEPT_CHANNELS = 8, MOST_TRENDS = 6 * MOST_KEPT_CHANNELS + 3, TREND_BYTES = 21 };

/* One output of the image. Its latest values wait here, so that they share one record. */
typedef struct {
    uint32_t values; /* of this run so far */
    int32_t code;    /* of the last */
    uint16_t node;
    uint16_t repeats; /* of the last, not yet in `bytes` */
    uint8_t kind;
    uint8_t channel;
    uint8_t size;
    uint8_t bytes[TREND_BYTES];
} Trend;

typedef struct {
    ShelfFile file;
    uint32_t size;
    uint32_t last_time_ms; /* of an entry in this file */
    uint32_t image_crc;
    uint32_t rate_hz;
    uint32_t clock[3]; /* a sample, its Unix time, and the zone. The time is 0 until a host gives one */
    uint8_t is_new_infant;
    uint8_t trend_count;
    Trend trends[MOST_TRENDS];
} Log;

void ne_log_begin_run(Log *log, const neoedge *engine, uint32_t image_crc, uint32_t rate_hz, int is_new_infant);
void ne_log_open(Log *log, Shelves *shelves, const neoedge_keeper *keeper); /* the next file, with its head */
void ne_log_frames(Log *log, Shelves *shelves, int node, const float *values, int count);
void ne_log_entry(Log *log, Shelves *shelves, int type, uint32_t time_ms, const uint32_t *words);
void ne_log_clock(Log *log, Shelves *shelves);
void ne_log_flush(Log *log, Shelves *shelves); /* what waits goes into the file */
#endif
