/* From ADC counts to findings. Here the counts come from standard input: two int32 for each sample. */
#include <math.h>
#include <stdio.h>
#include "image.h"
#include "neoedge.h"

#define UV_PER_COUNT (float)(4.5e6 / 24 / 8388608) /* an ADS1299 at gain 24 */
#define LEAD_IS_OFF INT32_MIN                      /* however your driver says so */

static void tell(void *context, const neoedge_event *event) {
    unsigned long onset_s = event->onset_ms / 1000;
    (void)context;
    if (event->type == NEOEDGE_SEIZURE_START && (event->side == NEOEDGE_LEFT || event->side == NEOEDGE_RIGHT))
        printf("%lu s: possible seizure on the %s\n", onset_s, neoedge_side_name(event->side));
    else if (event->type == NEOEDGE_SEIZURE_START) printf("%lu s: possible seizure\n", onset_s);
    else if (event->type == NEOEDGE_UNUSABLE_START)
        printf("%lu s: channel %d is unusable: %s\n", onset_s, event->channel, neoedge_fault_name(event->fault));
    else if (event->type == NEOEDGE_GRADE && event->grade) printf("hour from %lu s: grade %d\n", onset_s, event->grade);
    else if (event->type == NEOEDGE_GRADE) printf("hour from %lu s: no grade\n", onset_s);
}

int main(void) {
    static neoedge engine;
    int32_t counts[NEOEDGE_IMAGE_INPUTS];
    float sample_uv[NEOEDGE_IMAGE_INPUTS];
    int result = neoedge_start_findings(&engine, neoedge_image, neoedge_image_size, neoedge_arena,
                                        neoedge_arena_bytes, tell, NULL);
    while (result >= 0 && fread(counts, sizeof counts, 1, stdin) == 1) {
        for (int k = 0; k < NEOEDGE_IMAGE_INPUTS; k++)
            sample_uv[k] = counts[k] == LEAD_IS_OFF ? NAN : (float)counts[k] * UV_PER_COUNT;
        result = neoedge_feed(&engine, sample_uv);
    }
    if (result >= 0) result = neoedge_finish(&engine);
    if (result < 0) fprintf(stderr, "%s\n", neoedge_error_text(result));
    return result < 0;
}
