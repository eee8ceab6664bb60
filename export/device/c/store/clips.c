/* recordings/kept/files.py is the other end. */
#include "clips.h"
#include <string.h>

enum { FORMAT = 1, STEPS_IN_UV = 4, MISSING = 0 };
#define MOST_UV 1e7f

void ne_clips_open(Clips *clips, Shelves *shelves, uint32_t run, uint32_t first_sample) {
    const uint32_t head[] = {FORMAT, run, first_sample, clips->inputs};
    if (clips->open - clips->first_recent == RECENT_CLIPS) clips->first_recent++;
    clips->began_at = first_sample;
    clips->size = 0;
    memset(clips->steps, 0, sizeof clips->steps);
    ne_shelves_create(shelves, &clips->file, RECENT_SHELF, clips->open % RECENT_CLIPS);
    ne_shelves_write_numbers(shelves, &clips->file, head, sizeof head / sizeof *head);
}

static void write_waiting(Clips *clips, Shelves *shelves) {
    ne_shelves_write(shelves, &clips->file, clips->bytes, clips->size);
    clips->size = 0;
}

/* A value is its difference from the input's last. That mostly fits a byte, whatever the electrode's offset. */
void ne_clips_sample(Clips *clips, Shelves *shelves, const float *sample_uv) {
    uint32_t k;
    for (k = 0; k < clips->inputs; k++) {
        float uv = sample_uv[k];
        uint32_t number = MISSING;
        if (uv > -MOST_UV && uv < MOST_UV) {
            int32_t steps = (int32_t)(STEPS_IN_UV * uv + (uv < 0 ? -0.5f : 0.5f));
            number = 1 + ne_unsigned(steps - clips->steps[k]);
            clips->steps[k] = steps;
        }
        if (clips->size + MOST_NUMBER_BYTES > CLIP_WAITING_BYTES) write_waiting(clips, shelves);
        clips->size = (uint8_t)(clips->size + ne_put_number(clips->bytes + clips->size, number));
    }
}

void ne_clips_close(Clips *clips, Shelves *shelves) {
    write_waiting(clips, shelves);
    ne_shelves_close(shelves, &clips->file);
    clips->open++;
}

int ne_clips_keep_one(Clips *clips, Shelves *shelves) {
    if (clips->first_recent >= clips->first_unwanted || clips->first_recent == clips->open) return 0;
    ne_shelves_keep_recent(shelves, clips->first_recent++ % RECENT_CLIPS);
    return 1;
}
