/* Runs golden vectors through the device's C, and prints a verdict on each. docs/formats.md has their layout.
 *
 * vectors.txt names their files, one in a line, since a bare processor has little room for a command line. */
#include <stdio.h>
#include <string.h>
#include "neoedge.h"

enum { MOST_WORDS = 1 << 17, MOST_INPUTS = 32, WORD_BYTES = 4 };

typedef struct {
    char magic[4];
    int32_t version;
    int32_t image_bytes;
    int32_t input_count;
    int32_t output_count;
    float tolerance;
} Header;

typedef struct {
    const float *next;
    int left;
} Values;

typedef struct {
    Values expected;
    int differs;
} Comparison;

static union {
    Header header;
    int32_t counts[MOST_WORDS];
    float values[MOST_WORDS];
} file;
static float arena[MOST_WORDS];

static int read_vector(const char *path) {
    FILE *source = fopen(path, "rb");
    size_t size;
    if (!source) return 0;
    size = fread(&file, 1, sizeof file, source);
    fclose(source);
    if (size < sizeof(Header) || size == sizeof file) return 0;
    return memcmp(file.header.magic, "NGLD", 4) == 0 && file.header.version == 1 &&
           file.header.input_count <= MOST_INPUTS;
}

static void compare(void *context, int node, const float *values, int count) {
    Comparison *comparison = context;
    Values *expected = &comparison->expected;
    (void)node;
    if (count > expected->left || memcmp(values, expected->next, sizeof(float) * (size_t)count) != 0) {
        comparison->differs = 1;
        return;
    }
    expected->next += count;
    expected->left -= count;
}

/* Offers each input in turn, until none takes any more. */
static void push_all(neoedge *engine, Values *inputs, int input_count) {
    int has_moved = 1;
    while (has_moved) {
        has_moved = 0;
        for (int k = 0; k < input_count; k++) {
            int taken = neoedge_push_input(engine, k, inputs[k].next, inputs[k].left);
            if (taken <= 0) continue;
            inputs[k].next += taken;
            inputs[k].left -= taken;
            has_moved = 1;
        }
    }
}

static const char *verdict_on(const char *path) {
    const int image_start = sizeof(Header) / WORD_BYTES;
    Values inputs[MOST_INPUTS];
    Comparison comparison;
    neoedge engine;
    int word, result;
    if (!read_vector(path)) return "unreadable";
    word = image_start + file.header.image_bytes / WORD_BYTES;
    for (int k = 0; k < file.header.input_count; k++) {
        inputs[k].left = file.counts[word];
        inputs[k].next = &file.values[word + 1];
        word += 1 + inputs[k].left;
    }
    comparison.expected.next = &file.values[word];
    comparison.expected.left = file.header.output_count;
    comparison.differs = 0;
    result = neoedge_start(&engine, &file.counts[image_start], file.header.image_bytes, arena, sizeof arena, compare,
                           &comparison);
    if (result < 0) return result == NEOEDGE_BAD_STAGE ? "bad-stage" : "refused";
    push_all(&engine, inputs, file.header.input_count);
    return comparison.differs || comparison.expected.left > 0 ? "different" : "identical";
}

int main(void) {
    FILE *list = fopen("vectors.txt", "r");
    char path[256];
    if (!list) return 1;
    while (fscanf(list, "%255s", path) == 1) printf("%s %s\n", path, verdict_on(path));
    return 0;
}
