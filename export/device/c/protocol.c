/* The serial protocol and the two image slots. docs/formats.md describes both. */
#include <string.h>
#include "board.h"
#include "neoedge.h"

enum { PROTOCOL_VERSION = 1, WORD_BYTES = 4 };

/* The types of packet: the host's requests, then what the device sends. */
enum { HELLO = 1, BEGIN, WRITE, COMMIT, START, PUSH, STATS, REBOOT, ACQUIRE };
enum { REPLY = 0x80, OUTPUT, GARBLED, SAMPLES };

/* A reply's value when the request failed. It may also be one of the errors in neoedge.h. */
enum { BAD_REQUEST = -20, OUT_OF_ORDER = -21, NO_IMAGE = -22, TOO_LARGE = -23 };

enum {
    MAX_PAYLOAD_WORDS = 32,
    MAX_REPLY_WORDS = 9, /* HELLO's payload is the longest */
    CRC_BYTES = 4,
    MIN_PACKET_BYTES = 8 + CRC_BYTES, /* with no payload */
    MAX_PACKET_BYTES = MIN_PACKET_BYTES + WORD_BYTES * MAX_PAYLOAD_WORDS
};

typedef union {
    struct {
        uint8_t type;
        uint8_t sequence;
        uint16_t zero;
        int32_t value;
        union {
            uint32_t words[MAX_PAYLOAD_WORDS + 1]; /* the CRC-32 follows the payload's last word */
            float floats[MAX_PAYLOAD_WORDS];
        } payload;
    } fields;
    uint8_t bytes[MAX_PACKET_BYTES + WORD_BYTES]; /* with room for the byte that COBS adds */
} Packet;

/* The words of an image's header that we read. */
enum { CRC_WORD = 2, SIZE_WORD = 3, INPUTS_WORD = 8, RATE_WORD = 9 };

enum { NO_SLOT = -1, IMAGE_ROOM = BOARD_SLOT - BOARD_PAGE }; /* a slot's last page holds its mark */

/* Of two slots, the one with the higher generation runs. The mark is written last, so that an update that is cut
 * off leaves none, and the complement tells a whole mark from erased or half-written flash. */
typedef struct {
    uint32_t generation;
    uint32_t complement;
} Mark;

static Memory memory;
static neoedge engine;

static Packet incoming;
static int incoming_bytes;
static Packet outgoing;

/* The image that runs. The counts start again with it. */
static struct {
    uint64_t busy_ticks;
    uint32_t busy_since;
    uint32_t outputs_sent;
    int slot;
    int arena_bytes;
} running;

/* The image that is being written to the idle slot. Its size is 0 if there is none. */
static struct {
    int32_t size;
    int32_t written;
} update;

/* Sampling from the board's own amplifier. */
static struct {
    int is_on;
    uint32_t next_index;
    uint32_t due_ticks;
    uint32_t due_remainder; /* in 1 / rate of a tick, so that no rounding adds up */
} sampling;

/* The last request and its reply, kept so that a repeat is answered without being run twice. */
static struct {
    uint32_t crc;
    int32_t value;
    uint32_t words[MAX_REPLY_WORDS];
    uint8_t word_count;
    uint8_t sequence;
} last;

/* Sending */

/* COBS: cut at each zero, and send each part after its length plus one. No packet is long enough to need the
 * code 255. */
static void send_stuffed(const uint8_t *bytes, int size) {
    int start = 0;
    board_send(0);
    while (start <= size) {
        int end = start;
        while (end < size && bytes[end] != 0) end++;
        board_send((uint8_t)(end - start + 1));
        while (start < end) board_send(bytes[start++]);
        start++; /* past the zero */
    }
    board_send(0);
}

static void send(uint8_t type, uint8_t sequence, int32_t value, const void *payload, int word_count) {
    int size = MIN_PACKET_BYTES + WORD_BYTES * word_count;
    outgoing.fields.type = type;
    outgoing.fields.sequence = sequence;
    outgoing.fields.value = value;
    if (word_count) memcpy(outgoing.fields.payload.words, payload, WORD_BYTES * (size_t)word_count);
    outgoing.fields.payload.words[word_count] = neoedge_crc32(0, outgoing.bytes, size - CRC_BYTES);
    send_stuffed(outgoing.bytes, size);
}

/* The engine's sink. The time on the serial line is not counted as the engine's. */
static void send_output(void *context, int node, const float *values, int count) {
    (void)context;
    running.busy_ticks += ticks() - running.busy_since;
    while (count > 0) {
        int word_count = count < MAX_PAYLOAD_WORDS ? count : MAX_PAYLOAD_WORDS;
        send(OUTPUT, (uint8_t)running.outputs_sent++, node, values, word_count);
        values += word_count;
        count -= word_count;
    }
    running.busy_since = ticks();
}

/* The slots */

static uint32_t *image_in(int slot) { return (uint32_t *)(memory.slots + slot * BOARD_SLOT); }

static Mark *mark_of(int slot) { return (Mark *)(image_in(slot) + IMAGE_ROOM / WORD_BYTES); }

static int other_slot(int slot) { return 1 - slot; }

static int idle_slot(void) { return running.slot == 0 ? 1 : 0; }

/* 0, and so older than any other, for a slot without a whole mark. */
static uint32_t generation_of(int slot) {
    const Mark *mark = mark_of(slot);
    return mark->generation == ~mark->complement ? mark->generation : 0;
}

/* A word of the running image's header, or 0 if none runs. */
static uint32_t header_word(int index) { return running.slot == NO_SLOT ? 0 : image_in(running.slot)[index]; }

/* Returns 0, or why the slot's image is refused. Then none runs. */
static int start_slot(int slot) {
    int result = neoedge_start(&engine, image_in(slot), IMAGE_ROOM, memory.arena, memory.arena_size, send_output, 0);
    running.busy_ticks = 0;
    running.outputs_sent = 0;
    sampling.is_on = 0;
    sampling.next_index = 0;
    if (result < 0) {
        running.slot = NO_SLOT;
        return result;
    }
    running.slot = slot;
    running.arena_bytes = result;
    return 0;
}

void protocol_start(Memory given) {
    int newer;
    memory = given;
    incoming_bytes = 0;
    update.size = 0;
    newer = generation_of(1) > generation_of(0) ? 1 : 0;
    if (start_slot(newer) < 0) start_slot(other_slot(newer));
}

/* The requests. Each returns its reply's value, and gives its payload to add_to_reply. */

static void add_to_reply(uint32_t word) { last.words[last.word_count++] = word; }

static int on_hello(void) {
    add_to_reply(PROTOCOL_VERSION);
    add_to_reply(IMAGE_ROOM);
    add_to_reply((uint32_t)memory.arena_size);
    add_to_reply((uint32_t)memory.firmware_size);
    add_to_reply(BOARD_TICK_HZ);
    add_to_reply(header_word(CRC_WORD));
    add_to_reply(header_word(SIZE_WORD));
    add_to_reply(header_word(INPUTS_WORD));
    add_to_reply(header_word(RATE_WORD));
    return 0;
}

static int on_begin(int32_t size) {
    int slot = idle_slot();
    int32_t offset;
    if (size <= 0 || size > IMAGE_ROOM || size % WORD_BYTES != 0) return TOO_LARGE;
    board_erase((uint8_t *)mark_of(slot)); /* first, so that no mark vouches for half an image */
    for (offset = 0; offset < size; offset += BOARD_PAGE) board_erase((uint8_t *)image_in(slot) + offset);
    update.size = size;
    update.written = 0;
    return 0;
}

static int on_write(int32_t offset, const uint32_t *words, int word_count) {
    uint32_t *image = image_in(idle_slot());
    int k;
    if (offset != update.written) return OUT_OF_ORDER;
    if (WORD_BYTES * word_count > update.size - update.written) return OUT_OF_ORDER;
    for (k = 0; k < word_count; k++) board_program(image + offset / WORD_BYTES + k, words[k]);
    update.written += WORD_BYTES * word_count;
    return 0;
}

static int on_commit(void) {
    int slot = idle_slot();
    uint32_t generation = generation_of(other_slot(slot)) + 1;
    int arena_bytes;
    if (update.size == 0 || update.written != update.size) return OUT_OF_ORDER;
    arena_bytes = neoedge_arena_size(image_in(slot), update.size); /* this checks all of the image */
    update.size = 0;
    if (arena_bytes < 0) return arena_bytes;
    if (arena_bytes > memory.arena_size) return NEOEDGE_ARENA_TOO_SMALL;
    board_program(&mark_of(slot)->generation, generation);
    board_program(&mark_of(slot)->complement, ~generation);
    return start_slot(slot);
}

static int on_start(int32_t tap_all) {
    int result = start_slot(running.slot);
    if (result == 0 && tap_all) neoedge_tap_all(&engine);
    return result;
}

static int on_acquire(int32_t turn_on) {
    int result;
    if (header_word(RATE_WORD) == 0) return BAD_REQUEST;
    if (header_word(INPUTS_WORD) > MAX_PAYLOAD_WORDS) return BAD_REQUEST; /* a sample must fit a packet */
    result = start_slot(running.slot);
    if (result < 0) return result;
    sampling.is_on = turn_on != 0;
    sampling.due_ticks = ticks();
    sampling.due_remainder = 0;
    return 0;
}

static int on_push(int32_t input, const float *values, int count) {
    int taken;
    if (sampling.is_on) return BAD_REQUEST;
    running.busy_since = ticks();
    taken = neoedge_push_input(&engine, input, values, count);
    running.busy_ticks += ticks() - running.busy_since;
    add_to_reply(running.outputs_sent); /* so that the host knows if it has lost any */
    return taken;
}

static int on_stats(void) {
    add_to_reply((uint32_t)running.arena_bytes);
    add_to_reply((uint32_t)memory.static_ram);
    add_to_reply(stack_used());
    add_to_reply((uint32_t)running.busy_ticks);
    add_to_reply((uint32_t)(running.busy_ticks >> 32));
    return 0;
}

static int run_request(int type, int32_t value, int word_count) {
    if (type == HELLO) return on_hello();
    if (type == BEGIN) return on_begin(value);
    if (type == WRITE) return on_write(value, incoming.fields.payload.words, word_count);
    if (type == COMMIT) return on_commit();
    if (type == REBOOT) return 0; /* it follows the reply */
    if (running.slot == NO_SLOT) return NO_IMAGE;
    if (type == START) return on_start(value);
    if (type == ACQUIRE) return on_acquire(value);
    if (type == PUSH) return on_push(value, incoming.fields.payload.floats, word_count);
    if (type == STATS) return on_stats();
    return BAD_REQUEST;
}

/* Receiving */

/* Undo COBS in place. Returns the packet's size, or -1 if its last part is cut short. */
static int unstuff(uint8_t *bytes, int stuffed_size) {
    int from = 0;
    int to = 0;
    while (from < stuffed_size) {
        int end = from + bytes[from];
        if (end > stuffed_size) return -1;
        from++; /* past the length */
        while (from < end) bytes[to++] = bytes[from++];
        if (from < stuffed_size) bytes[to++] = 0;
    }
    return to;
}

static int payload_words(int size) { return (size - MIN_PACKET_BYTES) / WORD_BYTES; }

static uint32_t incoming_crc(int size) { return incoming.fields.payload.words[payload_words(size)]; }

static int incoming_is_whole(int size) {
    if (size < MIN_PACKET_BYTES || size > MAX_PACKET_BYTES) return 0;
    if (size % WORD_BYTES != 0) return 0;
    return incoming_crc(size) == neoedge_crc32(0, incoming.bytes, size - CRC_BYTES);
}

static void answer(int size) {
    uint8_t type = incoming.fields.type;
    uint8_t sequence = incoming.fields.sequence;
    int is_new = type == HELLO || sequence == (uint8_t)(last.sequence + 1); /* HELLO sets the number */
    if (is_new) {
        last.sequence = sequence;
        last.crc = incoming_crc(size);
        last.word_count = 0;
        last.value = run_request(type, incoming.fields.value, payload_words(size));
    } else if (incoming_crc(size) != last.crc) { /* nor is it a repeat */
        send(REPLY, sequence, OUT_OF_ORDER, 0, 0);
        return;
    }
    send(REPLY, sequence, last.value, last.words, last.word_count);
    if (type == REBOOT) reboot();
}

void protocol_receive(uint8_t byte) {
    int size;
    if (byte != 0) {
        /* A packet that is too long loses its end, and so fails its check. */
        if (incoming_bytes < (int)sizeof incoming.bytes) incoming.bytes[incoming_bytes++] = byte;
        return;
    }
    if (incoming_bytes == 0) return; /* the zero before a packet */
    size = unstuff(incoming.bytes, incoming_bytes);
    incoming_bytes = 0;
    if (incoming_is_whole(size)) answer(size);
    else send(GARBLED, 0, 0, 0, 0);
}

/* Sampling */

static void schedule_next_sample(uint32_t rate_hz) {
    sampling.next_index++;
    sampling.due_remainder += BOARD_TICK_HZ;
    sampling.due_ticks += sampling.due_remainder / rate_hz;
    sampling.due_remainder %= rate_hz;
}

/* Take one sample of every channel. When they fill a packet, send them and give them to the engine. */
static void take_sample(void) {
    static float samples[MAX_PAYLOAD_WORDS]; /* interleaved */
    int channels = (int)header_word(INPUTS_WORD);
    int rate_hz = (int)header_word(RATE_WORD);
    int per_packet = MAX_PAYLOAD_WORDS / channels;
    int place = (int)(sampling.next_index % (uint32_t)per_packet);
    int channel;
    for (channel = 0; channel < channels; channel++)
        samples[place * channels + channel] = board_sample_uv(channel, sampling.next_index, rate_hz);
    schedule_next_sample((uint32_t)rate_hz);
    if (place + 1 == per_packet) {
        uint32_t first_index = sampling.next_index - (uint32_t)per_packet;
        send(SAMPLES, 0, (int32_t)first_index, samples, per_packet * channels);
        neoedge_push(&engine, samples, per_packet);
    }
}

int protocol_poll(void) {
    if (!sampling.is_on) return 0;
    if ((int32_t)(ticks() - sampling.due_ticks) >= 0) take_sample(); /* signed, since the clock wraps */
    return 1;
}
