/* An update goes to the slot that is not the good one. On a headset it then runs on trial, without its mark. So a
 * power cut, a hang or a crash at any moment before it has proved itself brings the old image back. */
#include "updates.h"
#include "acquisition.h"
#include "results.h"
#include "slots.h"
#include "vitals.h"

enum { TRIAL_S = 5, TRIAL_SAMPLES_PER_LOSS = 10 };
#define DIRECTORY_END 0x5249444eu /* NDIR, an image's last word */
#define SIGNED_START 0x4749534eu  /* NSIG */

/* What follows a signed image. The signature is of the image and these times together. Each time is two words. */
typedef struct {
    uint32_t start;
    uint32_t made_at_ms[2];
    uint32_t replaces_ms[2]; /* when that image was made, whose place it may take though it is older */
    uint8_t signature[64];
} Signed;

static int idle_slot(const Device *device) { return device->good_slot == 0 ? 1 : 0; }

static int run_slot(Device *device, int slot) {
    device->slot = slot;
    device->image = slot == NO_SLOT ? NULL : ne_device_image_in(device, slot);
    return device->image ? ne_device_restart(device) : NEOEDGE_NO_IMAGE;
}

static int run_if_whole(Device *device, int slot) {
    return ne_device_may_run(device, slot) ? run_slot(device, slot) : NEOEDGE_NO_IMAGE;
}

int ne_device_run_newest(Device *device) {
    int newer, result;
    if (!device->port->slots) {
        device->image = (const uint32_t *)device->port->image;
        return ne_device_restart(device);
    }
    newer = ne_device_newer_slot(device);
    result = run_if_whole(device, newer);
    if (result < 0 && run_if_whole(device, 1 - newer) == 0) result = 0;
    device->good_slot = device->slot;
    return result == NEOEDGE_NOT_AN_IMAGE ? NEOEDGE_NO_IMAGE : result;
}

void ne_device_run_good(Device *device) {
    if (device->slot == device->good_slot) return;
    ne_device_lend(device);
    device->has_passed_self_test = 0;
    device->is_on_trial = 0;
    device->status = run_slot(device, device->good_slot);
}

int ne_device_begin_update(Device *device, int32_t size) {
    if (!device->port->slots) return NEOEDGE_BAD_REQUEST;
    if (size <= 0 || size > ne_device_image_room(device) || size % WORD_BYTES != 0) return NEOEDGE_TOO_LARGE;
    if (device->is_on_trial) return NEOEDGE_OUT_OF_ORDER;
    ne_device_run_good(device);
    ne_device_clear_slot(device, idle_slot(device), size);
    device->update.size = size;
    device->update.written = 0;
    return 0;
}

int ne_device_write_update(Device *device, int32_t offset, const uint32_t *words, int count) {
    const neoedge_port *port = device->port;
    uint32_t *image = ne_device_image_in(device, idle_slot(device));
    int k;
    if (offset != device->update.written) return NEOEDGE_OUT_OF_ORDER;
    if (WORD_BYTES * count > device->update.size - device->update.written) return NEOEDGE_OUT_OF_ORDER;
    for (k = 0; k < count; k++) {
        int32_t into_word = device->update.written % port->flash_word_size;
        uint32_t *target = image + (device->update.written - into_word) / WORD_BYTES;
        if (into_word == 0) memset(device->update.words, 0xff, sizeof device->update.words);
        device->update.words[into_word / WORD_BYTES] = words[k];
        device->update.written += WORD_BYTES;
        if (into_word + WORD_BYTES == port->flash_word_size || device->update.written == device->update.size)
            port->program(port->context, target, device->update.words);
    }
    return 0;
}

static uint64_t joined(const uint32_t *words) { return words[0] | (uint64_t)words[1] << 32; }

/* NULL if nothing of the kind follows the image within `size` bytes. */
static const Signed *signed_part(const uint32_t *image, int32_t size) {
    const Signed *part = (const Signed *)(image + image[SIZE_WORD] / WORD_BYTES);
    return image[SIZE_WORD] + sizeof *part <= (uint32_t)size && part->start == SIGNED_START ? part : NULL;
}

uint64_t ne_device_good_made_at_ms(const Device *device) {
    const Signed *part = NULL;
    if (device->good_slot != NO_SLOT)
        part = signed_part(ne_device_image_in(device, device->good_slot), ne_device_image_room(device));
    return part ? joined(part->made_at_ms) : 0;
}

static int check_signature(const Device *device, const uint32_t *image, int32_t size) {
    const neoedge_port *port = device->port;
    const Signed *part = signed_part(image, size);
    const uint8_t *message = (const uint8_t *)image;
    uint64_t good_ms = ne_device_good_made_at_ms(device);
    if (!part || !port->is_signed(port->context, message, (int)(part->signature - message), part->signature))
        return NEOEDGE_NOT_ACCEPTED;
    return joined(part->made_at_ms) < good_ms && joined(part->replaces_ms) != good_ms ? NEOEDGE_OLDER_IMAGE : 0;
}

/* This check and the next leave the running image alone. Whatever follows the image's own size is its signature. */
static int check_update(const Device *device, const uint32_t *image, int32_t size) {
    const neoedge_port *port = device->port;
    int arena_bytes = neoedge_arena_size(image, size);
    int image_size = (int)image[SIZE_WORD];
    if (arena_bytes < 0) return arena_bytes;
    if (arena_bytes > port->arena_size) return NEOEDGE_ARENA_TOO_SMALL;
    if (port->accepts &&
        !port->accepts(port->context, image, image_size, (const uint8_t *)image + image_size, size - image_size))
        return NEOEDGE_NOT_ACCEPTED;
    return port->is_signed ? check_signature(device, image, size) : 0;
}

static int check_could_watch(const Device *device, const uint32_t *image, int needs_findings) {
    const neoedge_port *port = device->port;
    if (port->amplifier_hz && image[RATE_WORD] != (uint32_t)port->amplifier_hz) return NEOEDGE_NO_AMPLIFIER;
    if (port->amplifier_channels && image[INPUTS_WORD] > (uint32_t)port->amplifier_channels) return NEOEDGE_NO_AMPLIFIER;
    return needs_findings && image[image[SIZE_WORD] / WORD_BYTES - 1] != DIRECTORY_END ? NEOEDGE_NO_DIRECTORY : 0;
}

static void keep(Device *device) {
    ne_device_mark_good(device, device->slot);
    device->good_slot = device->slot;
    device->is_on_trial = 0;
}

static int give_up(Device *device, int error) {
    ne_device_run_good(device);
    ne_device_resume(device);
    device->trial_error = (int8_t)error;
    return error;
}

/* An image on loan is for a host's own samples. It never gets a mark, and goes when the host does. */
int ne_device_commit_update(Device *device, int is_loan) {
    int is_headset = device->port->starts_by_itself;
    int is_watching = is_headset && device->good_slot != NO_SLOT && device->mode != IDLE;
    int slot = idle_slot(device);
    int32_t size = device->update.size;
    int result;
    if (size == 0 || device->update.written != size) return NEOEDGE_OUT_OF_ORDER;
    device->update.size = 0;
    device->trial_error = 0;
    result = check_update(device, ne_device_image_in(device, slot), size);
    if (result == 0 && is_headset && !is_loan)
        result = check_could_watch(device, ne_device_image_in(device, slot), is_watching);
    if (result < 0) return result;

    ne_device_lend(device);
    result = run_slot(device, slot);
    if (result == 0 && is_headset && is_loan) return 0;
    if (result == 0 && is_headset && device->has_findings) result = ne_device_self_test(device);
    if (result < 0) return give_up(device, result);
    device->has_passed_self_test = 1;
    device->status = 0;
    if (is_watching) device->is_on_trial = 1;
    else keep(device); /* there is nothing better to go back to */
    ne_device_resume(device);
    return is_watching && device->mode != ACQUIRING ? give_up(device, device->status) : 0;
}

int ne_device_judge_trial(Device *device) {
    int error;
    if (!device->is_on_trial || device->taken < TRIAL_S * (uint32_t)device->rate_hz) return 0;
    error = ne_device_amplifier_error(device);
    if (!error && device->lost > device->taken / TRIAL_SAMPLES_PER_LOSS) error = NEOEDGE_LOSES_SAMPLES;
    if (error) give_up(device, error);
    else keep(device);
    return 1;
}
