/* Every frame of an image, with its node. It reads interleaved float32 microvolts from standard input. */
#include <stdio.h>
#include "image.h"
#include "neoedge.h"

/* The sink: the engine calls it with each result. */
static void print(void *context, int node, const float *values, int count) {
    (void)context;
    for (int k = 0; k < count; k++) printf("%d %.9g\n", node, (double)values[k]);
}

int main(void) {
    static neoedge engine;
    neoedge_output output;
    float sample_uv[NEOEDGE_IMAGE_INPUTS];
    int result =
        neoedge_start(&engine, neoedge_image, neoedge_image_size, neoedge_arena, neoedge_arena_bytes, print, NULL);
    for (int index = 0; neoedge_output_at(&engine, index, &output) >= 0; index++)
        printf("# %d is %s, %d wide, every %g s\n", output.node, output.name, output.width, (double)output.period_s);
    while (result >= 0 && fread(sample_uv, sizeof sample_uv, 1, stdin) == 1)
        result = neoedge_push(&engine, sample_uv, 1);
    if (result < 0) fprintf(stderr, "%s\n", neoedge_error_text(result));
    return result < 0;
}
