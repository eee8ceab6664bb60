/* What a device tells whoever keeps its findings, and asks of them. neoedge_store.h has one such keeper. */
#ifndef NEOEDGE_KEEPER_H
#define NEOEDGE_KEEPER_H
#include "neoedge.h"

enum { NEOEDGE_LOG, NEOEDGE_EEG, NEOEDGE_NOTES }; /* the shelves, on each of which files have numbers */
enum { NEOEDGE_FINDING_ENTRY = 0x84, NEOEDGE_ALARMS_ENTRY = 0x86, NEOEDGE_ENTRY_WORDS = 3 }; /* as their packets are */

typedef struct neoedge_keeper neoedge_keeper;

/* A run is one unbroken acquisition. All but the last two functions are called only within one. */
typedef struct {
    void (*begin_run)(neoedge_keeper *keeper, const neoedge *engine, const uint32_t *image, int is_new_infant);
    void (*end_run)(neoedge_keeper *keeper);
    void (*take_sample)(neoedge_keeper *keeper, const float *sample_uv);
    void (*take_frames)(neoedge_keeper *keeper, int node, const float *values, int count);
    void (*take_entry)(neoedge_keeper *keeper, int type, uint32_t time_ms, const uint32_t *words);
    void (*take_clock)(neoedge_keeper *keeper, uint32_t unix_s, int32_t east_of_utc_s, uint32_t waiting_samples);
    int (*do_chore)(neoedge_keeper *keeper); /* one, while no sample waits. Returns 0 if there is none */
    /* Makes all so far readable. Gives the first and the next number of the log, then of the EEG. */
    int (*list_files)(neoedge_keeper *keeper, uint32_t *numbers);
    /* Up to `size` bytes. Returns the size of the whole file. */
    int (*read_file)(neoedge_keeper *keeper, int shelf, uint32_t number, int offset, void *bytes, int size);
} neoedge_keeping;

struct neoedge_keeper {
    const neoedge_keeping *does;
    uint32_t run;     /* its number, which no earlier one has had. 0 if it could not be given one */
    uint32_t entries; /* of this run so far */
    int is_failing;
};
#endif
