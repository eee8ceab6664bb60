/* Raw EEG, in clips. A seizure is announced long after its onset, so all EEG is written to a few recent files in
 * turn. Those around a seizure are then kept by a new name. */
#ifndef NEOEDGE_CLIPS_H
#define NEOEDGE_CLIPS_H
#include "log.h"

enum { CLIP_S = 30, RECENT_CLIPS = 7, CLIP_WAITING_BYTES = 96 };

typedef struct {
    ShelfFile file;
    uint32_t inputs;
    uint32_t began_at; /* the sample at which the open clip did */
    /* Clips are counted from the run's start. */
    uint32_t open;
    uint32_t first_recent;
    uint32_t first_unwanted;
    int32_t steps[MOST_KEPT_CHANNELS]; /* each input's last value */
    uint8_t size;
    uint8_t bytes[CLIP_WAITING_BYTES];
} Clips;

void ne_clips_open(Clips *clips, Shelves *shelves, uint32_t run, uint32_t first_sample);
void ne_clips_sample(Clips *clips, Shelves *shelves, const float *sample_uv);
void ne_clips_close(Clips *clips, Shelves *shelves);
int ne_clips_keep_one(Clips *clips, Shelves *shelves); /* returns 0 if none is wanted and closed */
#endif
