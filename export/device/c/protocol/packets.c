/* On the line a packet lies between two zeros, and COBS sees that it has none inside:
 * each zero becomes the distance to the next. No packet is long enough to need the code 255. */
#include "packets.h"

int ne_device_payload_words(const Device *device) {
    int bytes = device->port->packet_bytes;
    if (bytes == 0 || bytes >= NEOEDGE_MAX_PACKET_BYTES) return MAX_PAYLOAD_WORDS;
    return MAX_PAYLOAD_WORDS - (NEOEDGE_MAX_PACKET_BYTES - bytes + WORD_BYTES - 1) / WORD_BYTES;
}

uint32_t ne_device_four_bytes(int first, int second, int third, int fourth) {
    return (uint8_t)first | (uint32_t)(uint8_t)second << 8 | (uint32_t)(uint8_t)third << 16 |
           (uint32_t)(uint8_t)fourth << 24;
}

void ne_device_send(const Device *device, int type, uint32_t sequence, uint32_t value, const void *payload, int words) {
    uint32_t buffer[1 + MAX_PACKET_WORDS + 1]; /* the packet, with a word on each side for what COBS adds */
    uint32_t *packet = buffer + 1;
    uint8_t *bytes = (uint8_t *)packet;
    int size = WORD_BYTES * (HEAD_WORDS + words + 1);
    int last_zero = -1;
    int k;
    packet[0] = (uint32_t)type | (sequence & 0xff) << 8;
    packet[1] = value;
    if (words) memcpy(packet + HEAD_WORDS, payload, WORD_BYTES * (size_t)words);
    packet[HEAD_WORDS + words] = neoedge_crc32(0, packet, size - WORD_BYTES);
    bytes[-2] = bytes[size] = 0;
    for (k = 0; k <= size; k++) {
        if (bytes[k] != 0) continue;
        bytes[last_zero] = (uint8_t)(k - last_zero);
        last_zero = k;
    }
    device->port->send(device->port->context, bytes - 2, size + 3);
}

/* Undo COBS in place. Returns the packet's size, or -1 if its last part is cut short. */
static int unstuff(uint8_t *bytes, int stuffed_size) {
    int from = 0;
    int to = 0;
    while (from < stuffed_size) {
        int end = from + bytes[from];
        if (end > stuffed_size) return -1;
        from++; /* past the distance */
        while (from < end) bytes[to++] = bytes[from++];
        if (from < stuffed_size) bytes[to++] = 0;
    }
    return to;
}

int ne_device_collect(Device *device, uint8_t byte) {
    Packet *packet = &device->incoming;
    int size, words;
    if (byte != 0) {
        /* A packet that is too long loses its end, and so fails its check. */
        if (device->incoming_bytes < (int)sizeof packet->bytes) packet->bytes[device->incoming_bytes++] = byte;
        return NO_PACKET_YET;
    }
    if (device->incoming_bytes == 0) return NO_PACKET_YET; /* the zero before a packet */
    size = unstuff(packet->bytes, device->incoming_bytes);
    device->incoming_bytes = 0;
    words = size / WORD_BYTES;
    if (words <= HEAD_WORDS || words > MAX_PACKET_WORDS || size % WORD_BYTES != 0) return DAMAGED_PACKET;
    if (packet->words[words - 1] != neoedge_crc32(0, packet->bytes, size - WORD_BYTES)) return DAMAGED_PACKET;
    return words - HEAD_WORDS - 1;
}
