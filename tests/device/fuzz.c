/* A seeded fuzzer of the image loader, the stages behind it and the frame parser, for the sanitizers.
 * Usage: fuzz SEED ROUNDS FILE...   Each file is a golden vector or an image.
 *   It is its own port. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include "neoedge_device.h"

enum { BOARD_SLOT = 32768, BOARD_PAGE = 1024, ARENA_BYTES = 32768 };

static uint32_t state, clock_ticks, slots[2 * BOARD_SLOT / 4], images[128][BOARD_SLOT / 4];
static neoedge_device device;
static neoedge_port port;
static long accepted, sent;
static uint8_t sequence;
static volatile float heard;

static uint32_t below(uint32_t limit) {
    state ^= state << 13, state ^= state >> 17, state ^= state << 5;
    return state % limit;
}

static void send(void *context, const uint8_t *packet, int size) { (void)context, sent += size + packet[size - 1]; }
static void erase(void *context, uint8_t *page) { (void)context, memset(page, 0xff, BOARD_PAGE); }
static void program(void *context, uint32_t *target, const uint32_t *words) { (void)context, memcpy(target, words, 8); }
static int acquire(void *context, int channels, int rate_hz) { return (void)context, channels > rate_hz ? -1 : 0; }
static uint32_t ticks(void *context) { return (void)context, clock_ticks += 100000; }
static void reboot(void *context) { (void)context, neoedge_device_start(&device, &port); }
static void receive(uint8_t byte) { neoedge_device_receive(&device, &byte, 1); }

static void listen(void *context, const neoedge_event *event) {
    (void)context;
    heard = (float)(*neoedge_event_name(event->type) + *neoedge_fault_name(event->fault));
}

static void hear(void *context, int node, const float *values, int count) {
    (void)context, (void)node;
    heard = values[0] + values[count - 1];
}

static uint32_t mutated(uint32_t word) {
    static const uint32_t edges[] = {0, 1, 2, 3, 7, 8, 32, 255, 4096, 32767, 0x40000,
                                     0x7fffffff, 0x80000000, 0xffffffff, 0x7f7fffff, 0x7fc00000};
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
        if (!below(4) && size > 1024) at = size / 4 - 1 - below(below(2) ? 10 : 250); /* where a directory lies */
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
    if (neoedge_start_findings(&engine, image, size, arena, needed, listen, 0) >= 0) {
        neoedge_state shown;
        for (round = below(20) ? 200 : 9000; round > 0; round--) neoedge_feed(&engine, values + below(1024));
        if (!below(20) && image[9] < 300 && image[size / 4 - 4] < 100) neoedge_finish(&engine); /* if that is quick */
        neoedge_get_state(&engine, (int)below(3) - 1, &shown);
        neoedge_find_output(&engine, "hour@0", 0);
    }
    free(arena);
}

static void request(uint32_t type, uint32_t value, const uint32_t *words, uint32_t count, int noisy) {
    uint32_t frame[48] = {type | (uint32_t)(sequence += noisy && !below(9) ? below(3) : 1) << 8, value};
    uint32_t first, end, size = 4 * count + 12;
    uint8_t *bytes = (uint8_t *)frame;
    float sample_uv[32] = {(float)below(100)};
    memcpy(frame + 2, words, 4 * count);
    frame[count + 2] = neoedge_crc32(0, frame, (int)size - 4);
    for (first = 0; first <= size; first++) {
        for (end = first; end < size && bytes[end]; end++) {}
        receive((uint8_t)(noisy && !below(60) ? below(256) : end - first + 1));
        while (first < end) receive(bytes[first++]);
    }
    receive(0);
    neoedge_device_put(&device, sample_uv, below(4));
    if (!below(9)) neoedge_device_skip(&device, below(40));
    while (neoedge_device_poll(&device)) {}
}

static void talk(const uint32_t *image, uint32_t size, const uint32_t *other) {
    uint32_t at, k;
    request(1, 0, image, 0, 0), request(2, size, image, 0, 0);
    for (at = 0; at < size; at += 128) request(3, at, image + at / 4, (size - at < 128 ? size - at : 128) / 4, 0);
    request(4, 0, image, 0, 0);
    for (k = 0; k < 60; k++)
        request(below(2) ? 6 + 6 * below(2) : below(18), below(2) ? below(3) : mutated(size),
                other + below(99), below(40), 1);
    for (k = below(400); k; k--) receive((uint8_t)below(256));
    receive(0);
}

int main(int count, char **arguments) {
    long rounds = atol(arguments[2]);
    int k;
    state = 2654435761u * (uint32_t)atoi(arguments[1]) | 1;
    for (k = 3; k < count; k++) {
        FILE *golden = fopen(arguments[k], "rb");
        if (!golden || fseek(golden, strstr(arguments[k], ".golden") ? 24 : 0, SEEK_SET) ||
            !fread(images[k - 3], 4, BOARD_SLOT / 4, golden))
            return 2;
        fclose(golden);
    }
    port = (neoedge_port){.send = send, .arena = malloc(ARENA_BYTES), .arena_size = ARENA_BYTES,
                          .slots = (uint8_t *)slots,
                          .slot_size = BOARD_SLOT, .page_size = BOARD_PAGE, .flash_word_size = 8, .erase = erase,
                          .program = program, .acquire = acquire, .ring_samples = 4, .ticks = ticks, .reboot = reboot};
    if (neoedge_device_start(&device, &port) != NEOEDGE_NO_IMAGE) return 2;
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
