/* neoedge: newborn EEG analysis in fixed memory. C99, no heap, no global state. MIT licence. */
#ifndef NEOEDGE_H
#define NEOEDGE_H
#ifdef __cplusplus
extern "C" {
#endif

/* Why an image is refused. */
enum {
    NEOEDGE_NOT_AN_IMAGE = -1,
    NEOEDGE_NEWER_VERSION = -2,
    NEOEDGE_WRONG_SIZE = -3,
    NEOEDGE_WRONG_CRC = -4,
    NEOEDGE_BAD_GRAPH = -5,
    NEOEDGE_BAD_STAGE = -6,
    NEOEDGE_BAD_TABLE = -7,
    NEOEDGE_ARENA_TOO_SMALL = -8
};

/* One running image. The caller owns it, and passes its address as `engine`. */
typedef struct { void *opaque[12]; } neoedge;

/* Receives whole frames of the output `node`, in order. NaN means that nothing is known.
 * `neoedge inspect IMAGE` lists each output's node, width and period. */
typedef void (*neoedge_sink)(void *context, int node, const float *values, int count);

/* Checks all of an image, which is aligned to 4 bytes. Returns its arena's bytes, or an error. */
int neoedge_arena_size(const void *image, int image_size);

/* Checks the image and starts it afresh. The image and the arena, both aligned to 4 bytes, must
 * outlive the engine. Returns the bytes of the arena in use, or an error. */
int neoedge_start(void *engine, const void *image, int image_size, void *arena, int arena_size,
                  neoedge_sink sink, void *context);

/* Takes `count` samples of every channel, interleaved, in microvolts; NaN for a missing one.
 * Calls the sink as results come. Returns how many it took: all, for an exported image. */
int neoedge_push(void *engine, const float *samples, int count);

/* Takes values for one input alone. Returns how many it took; feed the others, then the rest.
 * The stages run after the last input, after one that is full, and when `count` is 0. */
int neoedge_push_input(void *engine, int index, const float *values, int count);

/* From now on the sink hears every stage, which is how a difference is traced to its source. */
void neoedge_tap_all(void *engine);

/* zlib's CRC-32. Start with 0. */
unsigned int neoedge_crc32(unsigned int crc, const void *data, int size);

#ifdef __cplusplus
}
#endif
#endif
