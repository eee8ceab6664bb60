/* Running an image in your own firmware:
 *   neoedge export model.onnx --format c --out image.c --channels 2 --rate 256
 *   cc -std=c99 -O2 -ffp-contract=off -DNEOEDGE_ONE_LANE example.c neoedge.c image.c -lm
 * This example reads interleaved float32 microvolts from standard input. */
#include <stdio.h>
#include "neoedge.h"

extern const unsigned int neoedge_image[];
extern const int neoedge_image_size, neoedge_image_inputs, neoedge_arena_bytes;
extern float neoedge_arena[];

static void print(void *context, int node, const float *values, int count) {
    (void)context;
    while (count--) printf("%d %.9g\n", node, (double)*values++);
}

int main(void) {
    static neoedge engine;
    float samples[64];
    int result = neoedge_start(&engine, neoedge_image, neoedge_image_size, neoedge_arena, neoedge_arena_bytes, print, 0);
    if (result < 0) return fprintf(stderr, "the image is refused: %d\n", result), 1;
    while (fread(samples, sizeof(float) * (size_t)neoedge_image_inputs, 1, stdin)) neoedge_push(&engine, samples, 1);
    return 0;
}
