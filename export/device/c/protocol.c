/* The serial protocol and the two image slots. docs/formats.md describes both. */
#include <string.h>
#include "board.h"
#include "neoedge.h"

enum { HELLO = 1, BEGIN, WRITE, COMMIT, START, PUSH, STATS, REBOOT, ACQUIRE };
enum { REPLY = 0x80, OUTPUT, GARBLED, SAMPLES };
enum { BAD_REQUEST = -20, OUT_OF_ORDER = -21, NO_IMAGE = -22, TOO_LARGE = -23 };
enum { PROTOCOL = 1, MOST_WORDS = 32, FRAME_WORDS = MOST_WORDS + 3, REPLY_WORDS = 10 };
enum { IMAGE_ROOM = BOARD_SLOT - BOARD_PAGE }; /* a slot's last page holds its generation */
enum { CRC_WORD = 2, SIZE_WORD = 3, INPUTS_WORD = 8, RATE_WORD = 9 }; /* in an image's header */

/* A frame is type, sequence number, two zeros, a value, up to 32 more words, and a CRC-32. */
typedef union {
    uint8_t bytes[4 * FRAME_WORDS + 4];
    uint32_t words[FRAME_WORDS + 1];
    float values[FRAME_WORDS + 1];
} Frame;

static Memory memory;
static neoedge engine;
static Frame in, out;
static int received, running, arena_used, acquiring;
static int32_t update_size, update_done;
static uint32_t last_reply[REPLY_WORDS], last_crc, outputs_sent, sample_index, sample_due, due_remainder, busy_since;
static uint64_t busy_ticks;
static uint8_t last_sequence, last_words;

static uint32_t *slot(int index) { return (uint32_t *)(memory.slots + index * BOARD_SLOT); }

static void send(uint8_t type, uint8_t sequence, uint32_t value, const void *words, int count) {
    int size = 4 * count + 12, first = 0, end;
    out.words[0] = type | (uint32_t)sequence << 8;
    out.words[1] = value;
    if (count) memcpy(out.words + 2, words, 4 * (size_t)count);
    out.words[count + 2] = neoedge_crc32(0, out.bytes, size - 4);
    board_send(0);
    for (; first <= size; first++) { /* COBS; no frame is long enough to need its 255 code */
        for (end = first; end < size && out.bytes[end]; end++) {}
        board_send((uint8_t)(end - first + 1));
        while (first < end) board_send(out.bytes[first++]);
    }
    board_send(0);
}

static void send_output(void *context, int node, const float *values, int count) {
    (void)context;
    busy_ticks += ticks() - busy_since; /* the serial line's time is not the engine's */
    for (; count > 0; values += MOST_WORDS, count -= MOST_WORDS)
        send(OUTPUT, (uint8_t)outputs_sent++, (uint32_t)node, values, count < MOST_WORDS ? count : MOST_WORDS);
    busy_since = ticks();
}

/* Written last, with its complement. Without one a slot is older than any other. */
static uint32_t generation(int index) {
    const uint32_t *mark = slot(index) + IMAGE_ROOM / 4;
    return mark[0] == ~mark[1] ? mark[0] : 0;
}

static int start_slot(int index) {
    busy_ticks = outputs_sent = sample_index = acquiring = 0;
    arena_used = neoedge_start(&engine, slot(index), IMAGE_ROOM, memory.arena, memory.arena_size, send_output, 0);
    running = arena_used < 0 ? -1 : index;
    return arena_used < 0 ? arena_used : 0;
}

void protocol_start(Memory given) {
    int newest;
    memory = given;
    newest = generation(1) > generation(0);
    received = update_size = 0;
    if (start_slot(newest) < 0) start_slot(!newest);
}

static int idle_slot(void) { return running == 0; }

static int begin(int32_t size) {
    int32_t page;
    if (size <= 0 || size > IMAGE_ROOM || size % 4) return TOO_LARGE;
    board_erase((uint8_t *)slot(idle_slot()) + IMAGE_ROOM);
    for (page = 0; page < size; page += BOARD_PAGE) board_erase((uint8_t *)slot(idle_slot()) + page);
    update_size = size, update_done = 0;
    return 0;
}

static int write_words(int32_t offset, const uint32_t *words, int count) {
    int k;
    if (offset != update_done || 4 * count > update_size - update_done) return OUT_OF_ORDER;
    for (k = 0; k < count; k++) board_program(slot(idle_slot()) + offset / 4 + k, words[k]);
    update_done += 4 * count;
    return 0;
}

static int commit(void) {
    int target = idle_slot(), needed;
    uint32_t next = generation(!target) + 1;
    if (!update_size || update_done != update_size) return OUT_OF_ORDER;
    needed = neoedge_arena_size(slot(target), update_size);
    update_size = 0;
    if (needed < 0) return needed;
    if (needed > memory.arena_size) return NEOEDGE_ARENA_TOO_SMALL;
    board_program(slot(target) + IMAGE_ROOM / 4, next);
    board_program(slot(target) + IMAGE_ROOM / 4 + 1, ~next);
    return start_slot(target);
}

static void answer(uint32_t word) { last_reply[1 + last_words++] = word; }

static void answer_hello(void) {
    answer(PROTOCOL), answer(IMAGE_ROOM), answer((uint32_t)memory.arena_size);
    answer((uint32_t)memory.firmware_size), answer(BOARD_TICK_HZ);
    answer(running < 0 ? 0 : slot(running)[CRC_WORD]), answer(running < 0 ? 0 : slot(running)[SIZE_WORD]);
    answer(running < 0 ? 0 : slot(running)[INPUTS_WORD]), answer(running < 0 ? 0 : slot(running)[RATE_WORD]);
}

static int run_request(int type, int32_t value, int count) {
    int result;
    if (type == HELLO) return answer_hello(), 0;
    if (type == BEGIN) return begin(value);
    if (type == WRITE) return write_words(value, in.words + 2, count);
    if (type == COMMIT) return commit();
    if (type == REBOOT) return 0;
    if (running < 0) return NO_IMAGE;
    if (type == START || type == ACQUIRE) {
        if (type == ACQUIRE && (!slot(running)[RATE_WORD] || slot(running)[INPUTS_WORD] > MOST_WORDS)) return BAD_REQUEST;
        if ((result = start_slot(running)) < 0) return result;
        if (type == START && value) neoedge_tap_all(&engine);
        acquiring = type == ACQUIRE && value, sample_due = ticks(), due_remainder = 0;
        return 0;
    }
    if (type == PUSH && !acquiring) {
        busy_since = ticks();
        result = neoedge_push_input(&engine, value, in.values + 2, count);
        busy_ticks += ticks() - busy_since;
        answer(outputs_sent);
        return result;
    }
    if (type != STATS) return BAD_REQUEST;
    answer((uint32_t)arena_used), answer((uint32_t)memory.static_ram), answer(stack_used());
    answer((uint32_t)busy_ticks), answer((uint32_t)(busy_ticks >> 32));
    return 0;
}

/* Undo COBS in place. Returns the frame's bytes, or -1. */
static int decode(int size) {
    int from = 0, to = 0;
    while (from < size) {
        int end = from + in.bytes[from];
        if (end > size) return -1;
        for (from++; from < end;) in.bytes[to++] = in.bytes[from++];
        if (from < size) in.bytes[to++] = 0;
    }
    return to;
}

static void handle(int size) {
    uint8_t type = in.bytes[0], sequence = in.bytes[1];
    uint32_t crc;
    if (size < 12 || size % 4 || size > 4 * FRAME_WORDS
        || (crc = in.words[size / 4 - 1]) != neoedge_crc32(0, in.bytes, size - 4)) {
        send(GARBLED, 0, 0, 0, 0);
        return;
    }
    if (type == HELLO || sequence == (uint8_t)(last_sequence + 1)) {
        last_sequence = sequence, last_crc = crc, last_words = 0;
        last_reply[0] = (uint32_t)run_request(type, (int32_t)in.words[1], size / 4 - 3);
    } else if (crc != last_crc) { /* a repeat gets the same reply again, and is not run twice */
        send(REPLY, sequence, (uint32_t)OUT_OF_ORDER, 0, 0);
        return;
    }
    send(REPLY, sequence, last_reply[0], last_reply + 1, last_words);
    if (type == REBOOT) reboot();
}

void protocol_receive(uint8_t byte) {
    if (byte) {
        if (received < (int)sizeof in.bytes) in.bytes[received++] = byte; /* a longer frame fails its check */
    } else if (received) {
        int size = decode(received);
        received = 0;
        handle(size);
    }
}

/* While acquiring: take each sample when it is due, and send them a frame at a time. */
int protocol_poll(void) {
    static float samples[MOST_WORDS];
    int channels, rate_hz, per_frame, at, channel;
    if (!acquiring || (int32_t)(ticks() - sample_due) < 0) return acquiring;
    channels = (int)slot(running)[INPUTS_WORD], rate_hz = (int)slot(running)[RATE_WORD];
    per_frame = MOST_WORDS / channels, at = (int)(sample_index % (uint32_t)per_frame);
    for (channel = 0; channel < channels; channel++)
        samples[at * channels + channel] = board_sample_uv(channel, sample_index, rate_hz);
    sample_index++;
    due_remainder += BOARD_TICK_HZ;
    sample_due += due_remainder / (uint32_t)rate_hz, due_remainder %= (uint32_t)rate_hz;
    if (at + 1 < per_frame) return 1;
    send(SAMPLES, 0, sample_index - (uint32_t)per_frame, samples, per_frame * channels);
    neoedge_push(&engine, samples, per_frame);
    return 1;
}
