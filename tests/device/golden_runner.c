/* Runs the golden vectors named on the command line through the device's C. docs/formats.md has their layout. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include "neoedge.h"

static int file[1 << 20], expected_count, seen, wrong;
static const float *expected;

static void compare(void *context, int node, const float *values, int count) {
    (void)context, (void)node;
    wrong |= seen + count > expected_count || memcmp(values, expected + seen, 4 * (size_t)count);
    seen += count;
}

static int passes(const char *path) {
    FILE *source = fopen(path, "rb");
    const int *at, *image = file + 6;
    const float *next[32];
    int left[32], input, moved = 1, size;
    neoedge engine;
    void *arena;
    if (!source || fread(file, 4, 1 << 20, source) < 6 || memcmp(file, "NGLD\1\0\0", 8)) return 0;
    fclose(source);
    for (at = image + file[2] / 4, input = 0; input < file[3]; input++, at += 1 + *at)
        left[input] = *at, next[input] = (const float *)(at + 1);
    expected = (const float *)at, expected_count = file[4], seen = wrong = 0;
    size = neoedge_arena_size(image, file[2]);
    if (size < 0 || neoedge_start(&engine, image, file[2], arena = malloc((size_t)size), size, compare, 0) != size) return 0;
    while (moved)
        for (input = moved = 0; input < file[3]; input++) {
            int taken = neoedge_push_input(&engine, input, next[input], left[input]);
            next[input] += taken, left[input] -= taken, moved |= taken;
        }
    free(arena);
    return !wrong && seen == expected_count;
}

int main(int count, char **paths) {
    while (--count) printf("%s %s\n", passes(paths[count]) ? "identical" : "DIFFERENT", paths[count]);
    return 0;
}
