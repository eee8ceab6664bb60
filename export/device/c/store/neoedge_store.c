/* When to write, to sync and to make room. Whatever may take long is a chore, and runs while no sample waits. */
#include "neoedge_store.h"
#include <string.h>
#include "neoedge_device.h"

enum { SYNC_S = 30, LOG_FILE_BYTES = 31000 /* with its head and one more sync, it fills eight sectors */ };
enum { CRC_WORD = 2, SIZE_WORD = 3, NOTES_WORD = 7, INPUTS_WORD = 8, RATE_WORD = 9 }; /* of an image's header */
/* Free sectors: for the log's next file and for littlefs, and for all recent clips at their largest. */
enum { SPARE_SECTORS = 24, SPARE_SECTORS_PER_INPUT = 48 };
/* The EEG gives way to the log, but keeps a clip for so many sectors. Else a long run would keep no seizure's. */
enum { SECTORS_PER_LAST_CLIP_AND_INPUT = 16 };
enum { URGENT_LOG = 1, URGENT_CLIP = 2 };

static neoedge_store *store_of(neoedge_keeper *keeper) { return (neoedge_store *)keeper; }

/* The image's notes tell a host what the trends are, also after an update. */
static void keep_notes(neoedge_store *store) {
    const uint32_t *image = store->image;
    uint32_t size = image[NOTES_WORD];
    if (ne_shelves_read(&store->shelves, NEOEDGE_NOTES, image[CRC_WORD], 0, NULL, 0) == (int)size) return;
    ne_shelves_create(&store->shelves, &store->log.file, NEOEDGE_NOTES, image[CRC_WORD]);
    ne_shelves_write(&store->shelves, &store->log.file, (const uint8_t *)image + image[SIZE_WORD] - size, size);
    ne_shelves_close(&store->shelves, &store->log.file);
}

/* Returns whether it has removed a file. */
static int make_room(neoedge_store *store) {
    Shelves *shelves = &store->shelves;
    uint32_t inputs = store->clips.inputs;
    uint32_t clips = shelves->next[NEOEDGE_EEG] - shelves->first[NEOEDGE_EEG];
    int has_old_log = shelves->next[NEOEDGE_LOG] - shelves->first[NEOEDGE_LOG] > 1;
    int has_many_clips = clips * inputs * SECTORS_PER_LAST_CLIP_AND_INPUT > shelves->config.block_count;
    if (ne_shelves_free_sectors(shelves) >= (int)(SPARE_SECTORS + SPARE_SECTORS_PER_INPUT * inputs)) return 0;
    if (!has_old_log && clips == 0) return 0;
    ne_shelves_remove_oldest(shelves, has_many_clips || !has_old_log ? NEOEDGE_EEG : NEOEDGE_LOG);
    return 1;
}

/* At a run's start, and after a failure. */
static void open_files(neoedge_store *store) {
    Shelves *shelves = &store->shelves;
    if (shelves->has_failed) ne_shelves_mount(shelves, (const neoedge_flash *)shelves->config.context);
    if (!store->keeper.run && !shelves->has_failed) store->keeper.run = shelves->next[NEOEDGE_LOG] + 1;
    while (make_room(store)) {}
    keep_notes(store);
    ne_log_open(&store->log, shelves, &store->keeper);
    store->clips.first_recent = store->clips.open;
    ne_clips_open(&store->clips, shelves, store->keeper.run, store->samples);
    store->synced_at = store->samples;
    store->keeper.is_failing = shelves->has_failed;
}

static void begin_run(neoedge_keeper *keeper, const neoedge *engine, const uint32_t *image, int is_new_infant) {
    neoedge_store *store = store_of(keeper);
    uint32_t inputs = image[INPUTS_WORD];
    is_new_infant |= store->log.is_new_infant && !keeper->run; /* a run that was not kept must not lose the mark */
    ne_log_begin_run(&store->log, engine, image[CRC_WORD], image[RATE_WORD], is_new_infant);
    memset(&store->clips, 0, sizeof store->clips);
    store->clips.inputs = inputs < MOST_KEPT_CHANNELS ? inputs : MOST_KEPT_CHANNELS;
    store->image = image;
    store->samples = keeper->run = keeper->entries = 0;
    store->is_urgent = 0;
    store->is_in_run = 1;
    open_files(store);
}

static void end_run(neoedge_keeper *keeper) {
    neoedge_store *store = store_of(keeper);
    ne_log_flush(&store->log, &store->shelves);
    ne_shelves_close(&store->shelves, &store->log.file);
    ne_clips_close(&store->clips, &store->shelves);
    while (ne_clips_keep_one(&store->clips, &store->shelves)) {}
    store->is_in_run = 0;
}

static void take_sample(neoedge_keeper *keeper, const float *sample_uv) {
    neoedge_store *store = store_of(keeper);
    ne_clips_sample(&store->clips, &store->shelves, sample_uv);
    store->samples++;
}

static void take_frames(neoedge_keeper *keeper, int node, const float *values, int count) {
    ne_log_frames(&store_of(keeper)->log, &store_of(keeper)->shelves, node, values, count);
}

static void take_entry(neoedge_keeper *keeper, int type, uint32_t time_ms, const uint32_t *words) {
    neoedge_store *store = store_of(keeper);
    int finding = type == NEOEDGE_FINDING_ENTRY ? (uint8_t)words[1] : 0;
    ne_log_entry(&store->log, &store->shelves, type, time_ms, words);
    keeper->entries++;
    if (type == NEOEDGE_ALARMS_ENTRY) store->is_urgent |= URGENT_LOG;
    if (finding != NEOEDGE_SEIZURE_START && finding != NEOEDGE_SEIZURE_END) return;
    store->is_urgent = URGENT_LOG | URGENT_CLIP;
    store->clips.first_unwanted = finding == NEOEDGE_SEIZURE_START ? UINT32_MAX : store->clips.open + 2;
}

static void take_clock(neoedge_keeper *keeper, uint32_t unix_s, int32_t east_of_utc_s, uint32_t waiting_samples) {
    neoedge_store *store = store_of(keeper);
    if (!store->log.clock[1]) store->is_urgent |= URGENT_LOG;
    store->log.clock[0] = store->samples + waiting_samples;
    store->log.clock[1] = unix_s;
    store->log.clock[2] = ne_unsigned(east_of_utc_s);
    ne_log_clock(&store->log, &store->shelves);
}

static void sync_log(neoedge_store *store) {
    ne_log_flush(&store->log, &store->shelves);
    ne_shelves_sync(&store->shelves, &store->log.file);
    store->synced_at = store->samples;
    store->is_urgent &= (uint8_t)~URGENT_LOG;
}

static int do_chore(neoedge_keeper *keeper) {
    neoedge_store *store = store_of(keeper);
    Shelves *shelves = &store->shelves;
    Clips *clips = &store->clips;
    int is_sync_due = store->samples - store->synced_at >= SYNC_S * store->log.rate_hz;
    keeper->is_failing = shelves->has_failed;
    if (shelves->has_failed) {
        if (is_sync_due) open_files(store);
        return 0;
    }
    if (store->log.size >= LOG_FILE_BYTES && !(store->is_urgent & URGENT_LOG)) {
        ne_log_flush(&store->log, shelves);
        ne_shelves_close(shelves, &store->log.file);
        ne_log_open(&store->log, shelves, keeper);
        store->may_be_full = 1;
    } else if (is_sync_due || store->is_urgent & URGENT_LOG) {
        sync_log(store);
    } else if (ne_clips_keep_one(clips, shelves)) { /* before its file has its next turn */
        store->may_be_full = 1;
    } else if (store->is_urgent || store->samples - clips->began_at >= CLIP_S * store->log.rate_hz) {
        ne_clips_close(clips, shelves);
        ne_clips_open(clips, shelves, keeper->run, store->samples);
        store->is_urgent = 0;
    } else if (store->may_be_full) {
        store->may_be_full = (uint8_t)make_room(store);
    } else {
        return 0;
    }
    return 1;
}

static int list_files(neoedge_keeper *keeper, uint32_t *numbers) {
    neoedge_store *store = store_of(keeper);
    int shelf;
    if (store->is_in_run && !store->shelves.has_failed) sync_log(store);
    for (shelf = NEOEDGE_LOG; shelf <= NEOEDGE_EEG; shelf++) {
        *numbers++ = store->shelves.first[shelf];
        *numbers++ = store->shelves.next[shelf];
    }
    return store->shelves.has_failed ? NEOEDGE_STORE_FAILS : 0;
}

static int read_file(neoedge_keeper *keeper, int shelf, uint32_t number, int offset, void *bytes, int size) {
    int result = ne_shelves_read(&store_of(keeper)->shelves, shelf, number, offset, bytes, size);
    return result >= 0 ? result : result == LFS_ERR_NOENT ? NEOEDGE_NO_SUCH_FILE : NEOEDGE_STORE_FAILS;
}

neoedge_keeper *neoedge_store_start(neoedge_store *store, const neoedge_flash *flash) {
    static const neoedge_keeping keeping = {
        begin_run, end_run, take_sample, take_frames, take_entry, take_clock, do_chore, list_files, read_file,
    };
    memset(store, 0, sizeof *store);
    store->keeper.does = &keeping;
    ne_shelves_mount(&store->shelves, flash);
    store->keeper.is_failing = store->shelves.has_failed;
    return &store->keeper;
}
