/* The two image slots. An update goes to the one that does not run, so a power cut leaves a working model.
 *
 * A slot's last page holds its marks. `begun` is written as an update begins, and the generation once the image has
 * passed every check. Of two slots, the one with the higher generation runs. One with neither mark was filled by a
 * programmer, and runs if the other does not. */
#include "device.h"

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

static uint32_t *image_in(const Device *device, int slot) {
    return (uint32_t *)(void *)(device->port->slots + slot * device->port->slot_size);
}

static Marks *marks_of(const Device *device, int slot) {
    return (Marks *)(image_in(device, slot) + ne_device_image_room(device) / WORD_BYTES);
}

static int idle_slot(const Device *device) { return device->slot == 0 ? 1 : 0; }

/* 0, and so older than any other, for a slot without a whole mark. */
static uint32_t generation_of(const Device *device, int slot) {
    const Marks *marks = marks_of(device, slot);
    return marks->generation == ~marks->complement ? marks->generation : 0;
}

static int run_slot(Device *device, int slot) {
    const Marks *marks = marks_of(device, slot);
    /* RAM that stands in for flash starts as zeros, which is no mark either. */
    if (!generation_of(device, slot) && marks->begun != ERASED && marks->unused[0] == ERASED) return NEOEDGE_NO_IMAGE;
    device->slot = slot;
    device->image = image_in(device, slot);
    return ne_device_restart(device);
}

int ne_device_run_newest(Device *device) {
    int newer, result;
    if (!device->port->slots) {
        device->image = (const uint32_t *)device->port->image;
        return ne_device_restart(device);
    }
    newer = generation_of(device, 1) > generation_of(device, 0) ? 1 : 0;
    result = run_slot(device, newer);
    if (result < 0 && run_slot(device, 1 - newer) == 0) return 0;
    return result == NEOEDGE_NOT_AN_IMAGE ? NEOEDGE_NO_IMAGE : result;
}

static void erase(const Device *device, void *page) {
    keep_alive(device);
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

int ne_device_begin_update(Device *device, int32_t size) {
    int slot = idle_slot(device);
    int32_t offset;
    if (!device->port->slots) return NEOEDGE_BAD_REQUEST;
    if (size <= 0 || size > ne_device_image_room(device) || size % WORD_BYTES != 0) return NEOEDGE_TOO_LARGE;
    erase(device, image_in(device, slot)); /* first, so that what the slot held cannot run without its marks */
    erase(device, marks_of(device, slot));
    write_mark(device, &marks_of(device, slot)->begun, 0, 0);
    for (offset = device->port->page_size; offset < size; offset += device->port->page_size)
        erase(device, (uint8_t *)image_in(device, slot) + offset);
    device->update.size = size;
    device->update.written = 0;
    return 0;
}

int ne_device_write_update(Device *device, int32_t offset, const uint32_t *words, int count) {
    const neoedge_port *port = device->port;
    int k;
    if (offset != device->update.written) return NEOEDGE_OUT_OF_ORDER;
    if (WORD_BYTES * count > device->update.size - device->update.written) return NEOEDGE_OUT_OF_ORDER;
    for (k = 0; k < count; k++) {
        int32_t into_word = device->update.written % port->flash_word_size;
        uint32_t *target = image_in(device, idle_slot(device)) + (device->update.written - into_word) / WORD_BYTES;
        if (into_word == 0) memset(device->update.words, 0xff, sizeof device->update.words);
        device->update.words[into_word / WORD_BYTES] = words[k];
        device->update.written += WORD_BYTES;
        if (into_word + WORD_BYTES == port->flash_word_size || device->update.written == device->update.size)
            port->program(port->context, target, device->update.words);
    }
    return 0;
}

/* The checks that leave the running image alone. Whatever follows the image's own size is its signature. */
static int check_update(const Device *device, const uint32_t *image, int32_t size) {
    const neoedge_port *port = device->port;
    int arena_bytes = neoedge_arena_size(image, size);
    int image_size;
    if (arena_bytes < 0) return arena_bytes;
    if (arena_bytes > port->arena_size) return NEOEDGE_ARENA_TOO_SMALL;
    image_size = (int)image[SIZE_WORD];
    if (port->accepts &&
        !port->accepts(port->context, image, image_size, (const uint8_t *)image + image_size, size - image_size))
        return NEOEDGE_NOT_ACCEPTED;
    return 0;
}

int ne_device_commit_update(Device *device) {
    int slot = idle_slot(device);
    int32_t size = device->update.size;
    uint32_t generation;
    int result;
    if (size == 0 || device->update.written != size) return NEOEDGE_OUT_OF_ORDER;
    device->update.size = 0;
    result = check_update(device, image_in(device, slot), size);
    if (result < 0) return result;

    ne_device_lend(device);
    result = device->port->starts_by_itself ? ne_device_self_test(device, image_in(device, slot)) : 0;
    if (result < 0 && result != NEOEDGE_NO_DIRECTORY) {
        if (device->image) ne_device_restart(device);
        ne_device_resume(device);
        return result;
    }
    device->has_passed_self_test = result == 0;
    generation = generation_of(device, 1 - slot) + 1;
    write_mark(device, &marks_of(device, slot)->generation, generation, ~generation);
    result = device->status = run_slot(device, slot);
    ne_device_resume(device);
    return result;
}
