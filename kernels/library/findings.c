/* ---- From frames to events ----
 * The stages draw every conclusion. A watch only counts the frames of one output, and gives them a time and a type. */

typedef struct ne_directory_Watch ne_watch;

/* A fault's count lies at its number less one, but movement's takes the place of a quality that is not known. */
enum { NE_COUNTED_FAULTS = NEOEDGE_QUALITY_UNKNOWN };

typedef struct {
    uint32_t frames; /* seen so far */
    union {
        struct {
            uint32_t first_frame;
            uint8_t fault;                      /* of the latest second */
            uint8_t seconds[NE_COUNTED_FAULTS]; /* of each fault in this stretch. All are halved when one is full */
        } quality;
        struct {
            uint8_t background;
            uint8_t grade;
            float aeeg_lower_uv;
            float aeeg_upper_uv;
            float interval_s;
        } verdict;
        struct {
            int count;
            int is_going_on;
        } seizures;
        struct {
            uint32_t frames; /* those within the recording */
            uint32_t assessed_frames;
        } assessed;
        /* The latest frames of the state's stages, in less room. */
        struct {
            uint8_t fault, reason, is_alarming;
        } contact;
        struct {
            uint8_t background, grade, reason, worst_background, worst_grade, worsened_grade;
            uint16_t worst_span;
            float aeeg_lower_uv, aeeg_upper_uv, interval_s;
        } standing;
        struct {
            int count;
            uint16_t last_hour_s;
            uint8_t in_seizure, is_status, is_unassessed, least_assessed_channel;
            float assessed_percent, least_assessed_percent;
        } burden;
    } of;
} ne_watch_state;

typedef char ne_watch_state_fits[sizeof(ne_watch_state) <= 4 * ne_directory_WATCH_STATE_WORDS ? 1 : -1];

enum { NE_LENGTH_COLUMN, NE_SIDE_COLUMN }; /* of a seizure's frame */

/* A frame's value as a whole number up to `highest`. NaN and anything else give 0. */
static int ne_whole(float value, int highest) { return value >= 0 && value <= (float)highest ? (int)value : 0; }

/* From its index in a frame. NaN gives NEOEDGE_NO_VERDICT. */
static neoedge_background ne_background_at(float index) {
    static const uint8_t by_index[] = {NEOEDGE_NO_VERDICT,        NEOEDGE_CONTINUOUS,  NEOEDGE_DISCONTINUOUS,
                                       NEOEDGE_BURST_SUPPRESSION, NEOEDGE_LOW_VOLTAGE, NEOEDGE_FLAT};
    return (neoedge_background)by_index[ne_whole(index + 1, (int)sizeof by_index - 1)];
}

static uint32_t ne_start_ms(const ne_watch *watch, uint32_t frame) {
    return (uint32_t)(((uint64_t)frame * watch->period + 0x8000) >> 16);
}

/* By how much a time lies beyond the end of a recording that is ending. Signed, since times wrap. */
static int32_t ne_beyond_end_ms(const ne_handle *handle, uint32_t time_ms) {
    return handle->is_ending ? (int32_t)(time_ms - ne_fed_ms(handle)) : INT32_MIN;
}

/* Tells of an event from one frame up to another, cut at the recording's end. */
static void ne_announce(const ne_handle *handle, const ne_watch *watch, neoedge_event *event, uint32_t first_frame,
                        uint32_t end_frame) {
    uint32_t end_ms = ne_start_ms(watch, end_frame);
    event->channel = watch->channel;
    event->onset_ms = ne_start_ms(watch, first_frame);
    if (ne_beyond_end_ms(handle, event->onset_ms) >= 0) return;
    if (ne_beyond_end_ms(handle, end_ms) > 0) end_ms = ne_fed_ms(handle);
    event->duration_ms = end_ms - event->onset_ms;
    handle->listener(handle->context, event);
}

/* A run's last frame holds its length, negated. */
static void ne_announce_if_ended(const ne_handle *handle, const ne_watch *watch, neoedge_event *event, uint32_t frame,
                                 float length) {
    uint32_t frames = (uint32_t)ne_whole(-length, 0x40000000);
    if (frames) ne_announce(handle, watch, event, frame + 1 - frames, frame + 1);
}

static void ne_watch_seizures(const ne_handle *handle, const ne_watch *watch, ne_watch_state *state, const float *x) {
    neoedge_event event = {.type = NEOEDGE_SEIZURE_START};
    event.side = (neoedge_side)ne_whole(x[NE_SIDE_COLUMN], NEOEDGE_MIDLINE);
    state->of.seizures.is_going_on = x[NE_LENGTH_COLUMN] > 0;
    if (fabsf(x[NE_LENGTH_COLUMN]) == 1 && ne_beyond_end_ms(handle, ne_start_ms(watch, state->frames)) < 0) {
        state->of.seizures.count++;
        ne_announce(handle, watch, &event, state->frames, state->frames);
    }
    event.type = NEOEDGE_SEIZURE_END;
    ne_announce_if_ended(handle, watch, &event, state->frames, x[NE_LENGTH_COLUMN]);
}

static int ne_is_within_recording(const ne_handle *handle, const ne_watch *watch, uint32_t frame) {
    return ne_beyond_end_ms(handle, ne_start_ms(watch, frame + 1)) <= 0;
}

static void ne_watch_assessed(const ne_handle *handle, const ne_watch *watch, ne_watch_state *state, const float *x) {
    if (!ne_is_within_recording(handle, watch, state->frames)) return;
    state->of.assessed.frames++;
    state->of.assessed.assessed_frames += x[0] == 1;
}

static void ne_count_fault(uint8_t *seconds, int fault) {
    uint8_t *own = seconds + fault - 1 - (fault == NEOEDGE_MOVEMENT);
    int k;
    if (*own == UINT8_MAX)
        for (k = 0; k < NE_COUNTED_FAULTS; k++) seconds[k] /= 2;
    ++*own;
}

/* NEOEDGE_USABLE if none has been counted. */
static neoedge_fault ne_commonest_fault(const uint8_t *seconds) {
    int most = 0, k;
    for (k = 1; k < NE_COUNTED_FAULTS; k++)
        if (seconds[k] > seconds[most]) most = k;
    return (neoedge_fault)(seconds[most] ? most + 1 + (most + 1 == NE_COUNTED_FAULTS) : 0);
}

static void ne_watch_quality(const ne_handle *handle, const ne_watch *watch, ne_watch_state *state, const float *x) {
    neoedge_event event = {.type = NEOEDGE_UNUSABLE_END};
    int fault = NEOEDGE_USABLE; /* so that the recording's end ends a stretch */
    event.fault = ne_commonest_fault(state->of.quality.seconds);
    if (ne_is_within_recording(handle, watch, state->frames)) {
        fault = ne_whole(x[0], NEOEDGE_MOVEMENT);
        state->of.quality.fault = (uint8_t)fault;
    }
    if (fault) ne_count_fault(state->of.quality.seconds, fault);
    if (fault && !event.fault) {
        state->of.quality.first_frame = state->frames;
        event.type = NEOEDGE_UNUSABLE_START;
        event.fault = (neoedge_fault)fault;
        ne_announce(handle, watch, &event, state->frames, state->frames);
    } else if (!fault && event.fault) {
        memset(state->of.quality.seconds, 0, sizeof state->of.quality.seconds);
        ne_announce(handle, watch, &event, state->of.quality.first_frame, state->frames);
    }
}

/* Under 36 weeks there is no HIE grade. Only an image that has a watch may ask. */
static int ne_has_grades(const ne_handle *handle) {
    const struct ne_directory_Directory *directory = handle->core.directory;
    return ne_directory_watches_of(directory)[directory->watch_count - 1].kind != ne_directory_WATCH_PRETERM;
}

static void ne_watch_verdict(const ne_handle *handle, const ne_watch *watch, ne_watch_state *state, const float *x) {
    const struct ne_verdict_Verdict *verdict = (const struct ne_verdict_Verdict *)x;
    neoedge_event event = {.type = watch->kind == ne_directory_WATCH_HOUR ? NEOEDGE_GRADE : NEOEDGE_BACKGROUND};
    uint32_t frames_in_span = state->frames % watch->span_frames + 1;
    float span_ms = (float)ne_start_ms(watch, frames_in_span);
    /* Most of the span is usable, and it is only too young for a verdict. */
    int is_too_early =
        verdict->usable_s < handle->core.directory->least_usable_s && 2000 * verdict->usable_s >= span_ms;
    if (ne_beyond_end_ms(handle, ne_start_ms(watch, state->frames)) >= 0) return;
    state->of.verdict.aeeg_lower_uv = verdict->aeeg_lower_uv;
    state->of.verdict.aeeg_upper_uv = verdict->aeeg_upper_uv;
    state->of.verdict.interval_s = verdict->interval_s;
    event.background = ne_background_at(verdict->background);
    event.grade = ne_has_grades(handle) ? ne_whole(verdict->grade, 4) : 0;
    event.is_final =
        frames_in_span == watch->span_frames || ne_beyond_end_ms(handle, ne_start_ms(watch, state->frames + 1)) >= 0;
    if (!event.is_final) {
        if (is_too_early) return;
        if (event.background == state->of.verdict.background && event.grade == state->of.verdict.grade) return;
    }
    state->of.verdict.background = (uint8_t)event.background;
    state->of.verdict.grade = (uint8_t)event.grade;
    ne_announce(handle, watch, &event, state->frames + 1 - frames_in_span, state->frames + 1);
}

static void ne_watch_state_frame(const ne_handle *handle, const ne_watch *watch, ne_watch_state *state, const float *x);

/* A library that lacks a finding's stages needs no code for it. */
#if !defined(NEOEDGE_CHOSEN_STAGES) || defined(NEOEDGE_WITH_VERDICT) || defined(NEOEDGE_WITH_BACKGROUND)
#define NE_MAY_HAVE_VERDICTS 1
#else
#define NE_MAY_HAVE_VERDICTS 0
#endif
#if !defined(NEOEDGE_CHOSEN_STAGES) || defined(NEOEDGE_WITH_ASSESSED)
#define NE_MAY_HAVE_ASSESSED 1
#else
#define NE_MAY_HAVE_ASSESSED 0
#endif

NE_APART NE_SMALL static void ne_watch_frame(const ne_handle *handle, const ne_watch *watch, ne_watch_state *state,
                                             const float *x) {
    if (watch->kind >= ne_directory_WATCH_CONTACT) ne_watch_state_frame(handle, watch, state, x);
    else if (watch->kind == ne_directory_WATCH_SEIZURES) ne_watch_seizures(handle, watch, state, x);
    else if (watch->kind == ne_directory_WATCH_QUALITY) ne_watch_quality(handle, watch, state, x);
    else if (watch->kind == ne_directory_WATCH_ASSESSED) {
        if (NE_MAY_HAVE_ASSESSED) ne_watch_assessed(handle, watch, state, x);
    } else if (watch->kind >= ne_directory_WATCH_EPOCH) {
        if (NE_MAY_HAVE_VERDICTS) ne_watch_verdict(handle, watch, state, x);
    } else if (x[0] < 0) {
        int is_burst = watch->kind == ne_directory_WATCH_BURSTS;
        neoedge_event event = {.type = is_burst ? NEOEDGE_BURST : NEOEDGE_LOW_AMPLITUDE};
        ne_announce_if_ended(handle, watch, &event, state->frames, x[0]);
    }
    state->frames++;
}

static ne_watch_state *ne_state_of(const ne_handle *handle, int watch) {
    return (ne_watch_state *)((uint32_t *)handle->core.watch_states + watch * ne_directory_WATCH_STATE_WORDS);
}

/* The interpreter's sink: it passes frames on to the caller's, and to the watches. */
NE_FAST static void ne_hear(void *context, int node, const float *values, int count) {
    const ne_handle *handle = (const ne_handle *)context;
    const ne_watch *watches, *watch, *end;
    int at;
    if (handle->sink) handle->sink(handle->context, node, values, count);
    if (!handle->listener) return;
    watches = ne_directory_watches_of(handle->core.directory);
    end = watches + handle->core.directory->watch_count;
    NE_BY_FOURS for (watch = watches; watch != end; watch++) {
        if (watch->node != node) continue;
        for (at = 0; at < count; at += handle->core.nodes[node].width)
            ne_watch_frame(handle, watch, ne_state_of(handle, (int)(watch - watches)), values + at);
    }
}
