/* Feeds a signal to an image as the firmware does, on a core whose cycles are modelled. */
#include "neoedge.h"

static void ignore_frames(void *context, int node, const float *values, int count) {
    (void)context, (void)node, (void)values, (void)count;
}

static void ignore_finding(void *context, const neoedge_event *event) { (void)context, (void)event; }

/* The arena follows the engine. */
int start(neoedge *engine, const void *image, int image_size, int arena_size) {
    if (neoedge_start_findings(engine, image, image_size, engine + 1, arena_size, ignore_finding, 0) >= 0)
        return neoedge_set_sink(engine, ignore_frames);
    return neoedge_start(engine, image, image_size, engine + 1, arena_size, ignore_frames, 0);
}

int feed_all(neoedge *engine, const float *sample_uv, const float *end, int inputs) {
    for (; sample_uv != end; sample_uv += inputs) {
        int result = neoedge_feed(engine, sample_uv);
        if (result < 0) return result;
    }
    return 0;
}
