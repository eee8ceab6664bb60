/* A seeded fuzzer of the image loader, the stages behind it and the frame parser, for the sanitizers.
 * Usage: fuzz SEED ROUNDS GOLDEN...   It is its own board. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include "board.h"
#include "neoedge.h"

static uint32_t state, clock_ticks, slots[2 * BOARD_SLOT / 4], images[128][BOARD_SLOT / 4];
static Memory memory;
static long accepted, sent;
static uint8_t sequence;
static volatile float heard;

static uint32_t below(uint32_t limit) {
    state ^= state << 13, state ^= state >> 17, state ^= state << 5;
    return state % limit;
}

void board_send(uint8_t byte) { sent += byte != 0; }
void board_erase(uint8_t *page) { memset(page, 0xff, BOARD_PAGE); }
void board_program(uint32_t *target, uint32_t word) { *target &= word; }
float board_sample_uv(int channel, uint32_t index, int rate_hz) { return (float)(index % 97) + (float)(channel - rate_hz); }
uint32_t ticks(void) { return clock_ticks += 100000; }
uint32_t stack_used(void) { return 0; }
void reboot(void) { protocol_start(memory); }

static void hear(void *context, int node, const float *values, int count) {
    (void)context, (void)node;
    heard = values[0] + values[count - 1];
}

static uint32_t mutated(uint32_t word) {
    static const uint32_t edges[] = {0, 1, 2, 3, 7, 8, 32, 255, 4096, 32767, 0x40000, 0x7fffffff, 0x80000000, 0xffffffff, 0x7f7fffff, 0x7fc00000};
    switch (below(5)) {
    case 0: return edges[below(16)];
    case 1: return word + below(9) - 4;
    case 2: return word ^ 1u << below(32);
    case 3: return word * (2 + below(3));
    default: return below(64);
    }
}

/* A copy of exactly its size, with a few words changed and a CRC that fits. */
static uint32_t *damaged(const uint32_t *original) {
    uint32_t size = original[3], *image = memcpy(malloc(size), original, size);
    uint32_t structure = 10 + 12 * original[4] + 4 * original[5], changes = below(4);
    while (changes--) {
        uint32_t at = below(below(4) ? structure : size / 4);
        image[at] = mutated(image[at]);
    }
    image[2] = neoedge_crc32(0, image + 3, (int)size - 12);
    return image;
}

static void run_image(const uint32_t *image, int size) {
    static float values[2048];
    int needed = neoedge_arena_size(image, size), round, k, wild = !below(4);
    neoedge engine;
    void *arena;
    if (needed < 0 || needed > 1 << 20) return;
    if (neoedge_start(&engine, image, size, arena = malloc((size_t)needed), needed, hear, 0) != needed) abort();
    accepted++;
    for (k = 0; k < 2048; k++) {
        uint32_t bits = mutated(state);
        values[k] = (float)below(2000) / 4 - 100;
        if (wild && !below(200)) memcpy(values + k, &bits, 4);
    }
    for (round = 0; round < (below(50) ? 24 : 6000); round++)
        neoedge_push_input(&engine, (int)((uint32_t)round % image[8]), values + below(1024), (int)below(1024));
    neoedge_push(&engine, values, (int)(64 / image[8]));
    free(arena);
}

static void request(uint32_t type, uint32_t value, const uint32_t *words, uint32_t count, int noisy) {
    uint32_t frame[48] = {type | (uint32_t)(sequence += noisy && !below(9) ? below(3) : 1) << 8, value}, first, end, size = 4 * count + 12;
    uint8_t *bytes = (uint8_t *)frame;
    memcpy(frame + 2, words, 4 * count);
    frame[count + 2] = neoedge_crc32(0, frame, (int)size - 4);
    for (first = 0; first <= size; first++) {
        for (end = first; end < size && bytes[end]; end++) {}
        protocol_receive((uint8_t)(noisy && !below(60) ? below(256) : end - first + 1));
        while (first < end) protocol_receive(bytes[first++]);
    }
    protocol_receive(0);
    protocol_poll();
}

static void talk(const uint32_t *image, uint32_t size, const uint32_t *other) {
    uint32_t at, k;
    request(1, 0, image, 0, 0), request(2, size, image, 0, 0);
    for (at = 0; at < size; at += 128) request(3, at, image + at / 4, (size - at < 128 ? size - at : 128) / 4, 0);
    request(4, 0, image, 0, 0);
    for (k = 0; k < 60; k++) request(below(2) ? 6 : below(11), below(2) ? below(3) : mutated(size), other + below(99), below(40), 1);
    for (k = below(400); k; k--) protocol_receive((uint8_t)below(256));
    protocol_receive(0);
}

int main(int count, char **arguments) {
    long rounds = atol(arguments[2]);
    int k;
    state = 2654435761u * (uint32_t)atoi(arguments[1]) | 1;
    for (k = 3; k < count; k++) {
        FILE *golden = fopen(arguments[k], "rb");
        if (!golden || fseek(golden, 24, SEEK_SET) || !fread(images[k - 3], 4, BOARD_SLOT / 4, golden)) return 2;
        fclose(golden);
    }
    memory = (Memory){(uint8_t *)slots, malloc(32768), 32768, 0, 0};
    protocol_start(memory);
    while (rounds--) {
        const uint32_t *original = images[below((uint32_t)count - 3)];
        uint32_t *image = damaged(original);
        run_image(image, (int)original[3]);
        if (!below(10)) talk(image, original[3], original);
        free(image);
    }
    printf("%ld images ran, %ld bytes answered\n", accepted, sent);
    return 0;
}
