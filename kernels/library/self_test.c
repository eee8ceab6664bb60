/* ---- The known-answer test. The host makes the same signal and the same sum as it exports an image ---- */

enum { NE_TEST_S = 60, NE_TEST_MOST_INPUTS = 33 };

/* A sum does not depend on the order in which the nodes run. Each node has its own odd factor. */
static void ne_add_to_answer(void *context, int node, const float *values, int count) {
    uint32_t sum = 0;
    int k;
    for (k = 0; k < count; k++) {
        union { float value; uint32_t bits; } word;
        word.value = values[k];
        sum += word.bits;
    }
    *(uint32_t *)context += sum * (2 * (uint32_t)node + 1);
}

/* Noise that falls with frequency, as EEG does, and is 16 times as high for 4 s in every 10. It is made of whole
 * numbers, so that it is the same whatever the FPU does. All inputs share the random numbers, in turn. */
static float ne_test_value_uv(uint32_t *random, int32_t *level, int second) {
    *random = *random * 1664525u + 1013904223u;
    *level += (int32_t)(*random >> 22) - 512 - *level / 16;
    return (float)*level * (second % 10 < 4 ? 1.0f / 32 : 1.0f / 512);
}

int neoedge_self_test(neoedge *engine, const void *image, int image_size, void *arena, int arena_size,
                      void (*keep_alive)(void *context), void *context) {
    ne_handle *handle = (ne_handle *)engine;
    uint32_t answer = 0, random = 0;
    int32_t level = 0;
    int result = neoedge_start(engine, image, image_size, arena, arena_size, ne_add_to_answer, &answer);
    int rate_hz, inputs, index, k;
    if (result < 0) return result;
    rate_hz = handle->core.header->rate_hz;
    inputs = handle->core.header->input_count;
    if (!handle->core.directory) result = NEOEDGE_NO_DIRECTORY;
    else if (inputs > NE_TEST_MOST_INPUTS) result = NEOEDGE_BAD_GRAPH;
    neoedge_tap_all(engine);
    for (index = 0; index < NE_TEST_S * rate_hz && result >= 0; index++) {
        float sample_uv[NE_TEST_MOST_INPUTS];
        for (k = 0; k < inputs; k++) sample_uv[k] = ne_test_value_uv(&random, &level, index / rate_hz);
        result = neoedge_feed(engine, sample_uv);
        if (keep_alive) keep_alive(context);
    }
    if (result >= 0) result = neoedge_push(engine, NULL, 0);
    if (result >= 0 && answer != handle->core.directory->known_answer) result = NEOEDGE_FAILED_SELF_TEST;
    handle->status = 0;
    return result;
}
