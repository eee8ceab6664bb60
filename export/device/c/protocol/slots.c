/* A slot's last page holds its marks. `begun` is written as an update begins, and the generation once the image has
 * passed every check and its trial. Of two slots, the one with the higher generation runs. One with neither mark was
 * filled by a programmer, and runs if the other does not. */
#include "slots.h"

enum { FLASH_WORDS = NEOEDGE_MAX_FLASH_WORD / WORD_BYTES };
#define ERASED 0xffffffffu

typedef struct {
    uint32_t generation;
    uint32_t complement; /* tells a whole mark from erased or half-written flash */
    uint32_t unused[FLASH_WORDS - 2];
    uint32_t begun; /* 0, in a flash word of its own */
} Marks;

int ne_device_image_room(const Device *device) {
    const neoedge_port *port = device->port;
    return port->slots ? port->slot_size - port->page_size : port->image_size;
}

uint32_t *ne_device_image_in(const Device *device, int slot) {
    return (uint32_t *)(void *)(device->port->slots + slot * device->port->slot_size);
}

static Marks *marks_of(const Device *device, int slot) {
    return (Marks *)(ne_device_image_in(device, slot) + ne_device_image_room(device) / WORD_BYTES);
}

/* 0, and so older than any other, for a slot without a whole mark. */
static uint32_t generation_of(const Device *device, int slot) {
    const Marks *marks = marks_of(device, slot);
    return marks->generation == ~marks->complement ? marks->generation : 0;
}

int ne_device_newer_slot(const Device *device) { return generation_of(device, 1) > generation_of(device, 0); }

int ne_device_may_run(const Device *device, int slot) {
    const Marks *marks = marks_of(device, slot);
    /* RAM that stands in for flash starts as zeros, which is no mark either. */
    return generation_of(device, slot) || marks->begun == ERASED || marks->unused[0] != ERASED;
}

static void erase(const Device *device, void *page) {
    KEEP_ALIVE(device);
    device->port->erase(device->port->context, (uint8_t *)page);
}

/* Writes up to two words at the start of a flash word. The rest of it stays as erased. */
static void write_mark(const Device *device, uint32_t *target, uint32_t first, uint32_t second) {
    const neoedge_port *port = device->port;
    uint32_t words[FLASH_WORDS];
    memset(words, 0xff, sizeof words);
    words[0] = first;
    words[1] = second;
    port->program(port->context, target, words);
    if (port->flash_word_size == WORD_BYTES) port->program(port->context, target + 1, words + 1);
}

void ne_device_clear_slot(const Device *device, int slot, int32_t size) {
    uint8_t *start = (uint8_t *)ne_device_image_in(device, slot);
    int32_t offset;
    erase(device, start); /* first, so that what the slot held cannot run without its marks */
    erase(device, marks_of(device, slot));
    write_mark(device, &marks_of(device, slot)->begun, 0, 0);
    for (offset = device->port->page_size; offset < size; offset += device->port->page_size) erase(device, start + offset);
}

void ne_device_mark_good(const Device *device, int slot) {
    uint32_t generation = generation_of(device, 1 - slot) + 1;
    write_mark(device, &marks_of(device, slot)->generation, generation, ~generation);
}
