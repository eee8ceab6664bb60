/* Running an image in your own firmware:
 *   neoedge export model.onnx --format c --out image.c --channels 2 --rate 256
 *   cc -std=c99 -O2 -ffp-contract=off -DNEOEDGE_ONE_LANE example.c neoedge.c image.c -lm
 * This example reads interleaved float32 microvolts from standard input. */
#include <stdio.h>
#include "neoedge.h"

enum { MAX_INPUTS = 64 };

/* From image.c. */
extern const unsigned int neoedge_image[];
extern const int neoedge_image_size, neoedge_image_inputs, neoedge_arena_bytes;
extern float neoedge_arena[];

/* The sink: the engine calls it with each result. */
static void print(void *context, int node, const float *values, int count) {
    int k;
    (void)context;
    for (k = 0; k < count; k++) printf("%d %.9g\n", node, (double)values[k]);
}

int main(void) {
    static neoedge engine;
    float sample[MAX_INPUTS]; /* one value for each channel */
    size_t sample_bytes = sizeof(float) * (size_t)neoedge_image_inputs;
    int result = neoedge_start(&engine, neoedge_image, neoedge_image_size, neoedge_arena, neoedge_arena_bytes, print, 0);
    if (result < 0) {
        fprintf(stderr, "the image is refused: %d\n", result);
        return 1;
    }
    while (fread(sample, sample_bytes, 1, stdin) == 1) neoedge_push(&engine, sample, 1);
    return 0;
}
