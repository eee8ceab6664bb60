/* ---- Starting an image, and feeding it ---- */

static int ne_is_misaligned(const void *address) { return (uintptr_t)address % 4 != 0; }

unsigned int neoedge_crc32(unsigned int crc, const void *data, int size) {
    return data ? ne_loader_crc32(crc, (const unsigned char *)data, size) : crc;
}

int neoedge_arena_size(const void *image, int image_size) {
    if (!image) return NEOEDGE_BAD_ARGUMENT;
    if (ne_is_misaligned(image)) return NEOEDGE_MISALIGNED;
    return ne_loader_plan(image, image_size, NE_LANES);
}

/* Whether every input takes one value at a time, at one rate. All exported images do. */
static int ne_takes_samples(const struct ne_loader_Engine *core) {
    int k;
    for (k = 0; k < core->header->input_count; k++)
        if (core->nodes[k].width != 1) return 0;
    return core->header->rate_hz > 0;
}

static int ne_start(ne_handle *handle, const void *image, int image_size, void *arena, int arena_size,
                    neoedge_sink sink, neoedge_listener listener, void *context) {
    int result;
    if (!handle) return NEOEDGE_BAD_ARGUMENT;
    memset(handle, 0, sizeof *handle);
    if (!image || !arena || !(sink || listener)) return NEOEDGE_BAD_ARGUMENT;
    if (ne_is_misaligned(image) || ne_is_misaligned(arena)) return NEOEDGE_MISALIGNED;
    result = ne_engine_start(&handle->core, image, image_size, (float *)arena, arena_size);
    if (result < 0) return result;
    if (listener && !handle->core.directory) return NEOEDGE_NO_DIRECTORY;
    if (handle->core.directory && !ne_takes_samples(&handle->core)) return NEOEDGE_BAD_GRAPH;
    handle->core.sink = ne_hear;
    handle->sink = sink;
    handle->listener = listener;
    handle->context = context;
    handle->status = NE_RUNNING;
    return result;
}

int neoedge_start(neoedge *engine, const void *image, int image_size, void *arena, int arena_size, neoedge_sink sink,
                  void *context) {
    return ne_start((ne_handle *)engine, image, image_size, arena, arena_size, sink, NULL, context);
}

int neoedge_start_findings(neoedge *engine, const void *image, int image_size, void *arena, int arena_size,
                           neoedge_listener listener, void *context) {
    return ne_start((ne_handle *)engine, image, image_size, arena, arena_size, NULL, listener, context);
}

int neoedge_set_sink(neoedge *engine, neoedge_sink sink) {
    int error = ne_check_started((ne_handle *)engine);
    if (!error) ((ne_handle *)engine)->sink = sink;
    return error;
}

void neoedge_tap_all(neoedge *engine) {
    if (!ne_check_started((ne_handle *)engine)) ((ne_handle *)engine)->core.tap_all = 1;
}

/* Every call that runs stages lies between these two. The first returns 0, or why it may not. */
NE_INLINE static inline int ne_begin_call(ne_handle *handle) {
    if (!handle) return NEOEDGE_BAD_ARGUMENT;
    if (handle->status != NE_RUNNING) return handle->status == NE_WORKING ? NEOEDGE_IN_CALLBACK : NEOEDGE_NOT_STARTED;
    handle->status = NE_WORKING;
    if (NE_FOR_SPEED) handle->quick_samples = 0;
    handle->core.context = handle; /* each time, since the caller may have moved it */
    return 0;
}

NE_INLINE static inline int ne_end_call(ne_handle *handle, int result) {
    handle->status = NE_RUNNING;
    return result;
}

NE_INLINE static inline void ne_count_samples(ne_handle *handle, int count) {
    int rate_hz = handle->core.header->rate_hz;
    handle->fed_samples += count;
    while (handle->fed_samples >= rate_hz && rate_hz > 0) {
        handle->fed_samples -= rate_hz;
        handle->fed_s++;
    }
    if (rate_hz == 0) handle->fed_samples = 0;
}

static void ne_work_it_all(ne_handle *handle) { ne_pacing_advance(&handle->core, &handle->sweep); }

/* Returns 1 if work is left. An image without a directory has no costs, so its slice is all there is to do. */
static int ne_work_a_slice(ne_handle *handle) {
    const struct ne_directory_Directory *directory = handle->core.directory;
    const int *costs = directory ? ne_directory_costs_of(directory, handle->core.header->node_count) : NULL;
    ne_pacing_run_slice(&handle->core, &handle->sweep, costs, directory ? directory->call_budget : 0);
    return handle->sweep.next_node != ne_pacing_NO_NODE;
}

/* An exported image empties its inputs in a sweep's first slice. Any other may have to catch up here. */
NE_SMALL static int ne_make_room_for_sample(ne_handle *handle, int input) {
    if (ne_engine_make_room(&handle->core, input, 1) > 0) return 1;
    ne_work_it_all(handle);
    return ne_engine_make_room(&handle->core, input, 1) > 0;
}

/* `stride` is 0 to give every input the same value. */
NE_INLINE static inline int ne_take_sample(ne_handle *handle, const float *sample_uv, int stride) {
    struct ne_loader_Engine *core = &handle->core;
    struct ne_loader_Slot *slot = core->slots;
    const struct ne_stage_Node *node = core->nodes;
    int inputs = core->header->input_count;
    int k;
    for (k = 0; k < inputs; k++, slot++, node++, sample_uv += stride) {
        if (slot->filled == node->capacity && !ne_make_room_for_sample(handle, k)) return NEOEDGE_BAD_GRAPH;
        core->arena[slot->buffer + slot->filled++] = ne_engine_admitted(*sample_uv);
    }
    /* A sweep for each sample would cost more than the stages do. */
    if (++handle->block_samples >= (core->directory ? core->directory->block : (core->header->rate_hz + 7) / 8)) {
        handle->block_samples = 0;
        ne_pacing_ask_for_sweep(core, &handle->sweep);
    }
    return handle->sweep.next_node == ne_pacing_NO_NODE ? 0 : ne_work_a_slice(handle);
}

/* Until a block or a second ends, or an input's buffer is full. */
NE_INLINE static inline short ne_quick_samples(const ne_handle *handle) {
    const struct ne_loader_Engine *core = &handle->core;
    int count, k;
    if (!core->directory) return 0;
    count = core->directory->block - handle->block_samples - 1;
    count = ne_maths_smaller(count, core->header->rate_hz - handle->fed_samples - 1);
    for (k = 0; k < core->header->input_count; k++)
        count = ne_maths_smaller(count, core->nodes[k].capacity - core->slots[k].filled);
    return (short)ne_maths_larger(count, 0);
}

NE_FAST NE_APART static int ne_feed_and_work(ne_handle *handle, const float *sample_uv) {
    int result = ne_begin_call(handle);
    if (result) return result;
    if (!sample_uv || !(handle->core.directory || ne_takes_samples(&handle->core)))
        return ne_end_call(handle, NEOEDGE_BAD_ARGUMENT);
    ne_count_samples(handle, 1);
    result = ne_take_sample(handle, sample_uv, 1);
    if (NE_FOR_SPEED && result == 0) handle->quick_samples = ne_quick_samples(handle);
    return ne_end_call(handle, result);
}

NE_FAST int neoedge_feed(neoedge *engine, const float *sample_uv) {
    ne_handle *handle = (ne_handle *)engine;
    struct ne_loader_Slot *slot, *end;
    float *arena;
    if (!NE_FOR_SPEED || !handle || !sample_uv || handle->status != NE_RUNNING || handle->quick_samples <= 0)
        return ne_feed_and_work(handle, sample_uv);
    handle->quick_samples--;
    handle->fed_samples++;
    handle->block_samples++;
    arena = handle->core.arena;
    slot = handle->core.slots;
    end = slot + handle->core.header->input_count;
    do arena[slot->buffer + slot->filled++] = ne_engine_admitted(*sample_uv++);
    while (++slot != end);
    return 0;
}

int neoedge_work(neoedge *engine) {
    ne_handle *handle = (ne_handle *)engine;
    int error = ne_begin_call(handle);
    return error ? error : ne_end_call(handle, ne_work_a_slice(handle));
}

int neoedge_finish(neoedge *engine) {
    static const float missing = NAN;
    ne_handle *handle = (ne_handle *)engine;
    int result = ne_begin_call(handle);
    int left;
    if (result) return result;
    if (!handle->core.directory) return ne_end_call(handle, NEOEDGE_NO_DIRECTORY);
    handle->is_ending = 1;
    for (left = handle->core.directory->flush_s * handle->core.header->rate_hz; left > 0 && result >= 0; left--)
        result = ne_take_sample(handle, &missing, 0);
    ne_work_it_all(handle);
    handle->status = NE_FINISHED;
    return result < 0 ? result : 0;
}

int neoedge_push(neoedge *engine, const float *samples, int count) {
    ne_handle *handle = (ne_handle *)engine;
    int error = ne_begin_call(handle);
    int done = 0;
    if (error) return error;
    if (count < 0 || (!samples && count > 0)) return ne_end_call(handle, NEOEDGE_BAD_ARGUMENT);
    if (handle->block_samples > 0 || handle->sweep.next_node != ne_pacing_NO_NODE) /* left by neoedge_feed */
        ne_work_it_all(handle);
    while (done < count) {
        int inputs = handle->core.header->input_count;
        int frames = count - done;
        int k;
        for (k = 0; k < inputs; k++) { /* as many as every input has room for */
            int room = handle->core.nodes[k].width == 1 ? ne_engine_make_room(&handle->core, k, frames) : 0;
            frames = room < frames ? room : frames;
        }
        if (frames == 0) break;
        for (k = 0; k < inputs; k++) ne_engine_write(&handle->core, k, samples + k, frames, inputs);
        ne_count_samples(handle, frames);
        ne_work_it_all(handle);
        samples += frames * inputs;
        done += frames;
    }
    return ne_end_call(handle, done);
}

int neoedge_push_input(neoedge *engine, int index, const float *values, int count) {
    ne_handle *handle = (ne_handle *)engine;
    int error = ne_begin_call(handle);
    int last_input, width, frames;
    if (error) return error;
    last_input = handle->core.header->input_count - 1;
    if (index < 0 || index > last_input || count < 0 || (!values && count > 0))
        return ne_end_call(handle, NEOEDGE_BAD_ARGUMENT);
    width = handle->core.nodes[index].width;
    frames = ne_engine_write(&handle->core, index, values, count / width, 1);
    if (index == 0) ne_count_samples(handle, frames);
    if (index == last_input || frames * width < count || count == 0) /* once for each round of the inputs */
        ne_work_it_all(handle);
    return ne_end_call(handle, frames * width);
}
