/* ---- What a `neoedge` holds ---- */

/* Unlikely numbers, so that a handle which was never started is seldom taken for one that was. */
enum { NE_RUNNING = 0x4e52554e, NE_WORKING = 0x4e57524b, NE_FINISHED = 0x4e46494e };

typedef struct {
    struct ne_loader_Engine core;
    struct ne_pacing_Sweep sweep;
    neoedge_sink sink;
    neoedge_listener listener;
    void *context;
    int status;
    uint32_t fed_s;     /* the signal so far: whole seconds, */
    int fed_samples;    /* and samples beyond them */
    int block_samples;  /* since a sweep was last asked for */
    short quick_samples; /* how many more `neoedge_feed` can take with nothing else to do */
    char is_ending;     /* what is fed now only flushes the stages, and adds no time */
} ne_handle;

/* C99's static assertion: an array of negative size does not compile. */
typedef char ne_handle_fits[sizeof(neoedge) >= sizeof(ne_handle) ? 1 : -1];

/* 0 if the engine has been started, whatever it does now. */
static int ne_check_started(const ne_handle *handle) {
    if (!handle) return NEOEDGE_BAD_ARGUMENT;
    if (handle->status == NE_RUNNING || handle->status == NE_WORKING || handle->status == NE_FINISHED) return 0;
    return NEOEDGE_NOT_STARTED;
}

static uint32_t ne_fed_ms(const ne_handle *handle) {
    uint32_t rate_hz = (uint32_t)handle->core.header->rate_hz;
    return rate_hz ? 1000 * handle->fed_s + 1000 * (uint32_t)handle->fed_samples / rate_hz : 0;
}
