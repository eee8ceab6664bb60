/* A neoedge device: the serial protocol, safe updates and acquisition, as a part for your own firmware.
 * C99, no heap, no global state, and no registers: all that it needs of you is in a neoedge_port. MIT licence.
 *
 *     neoedge_device_start(&device, &port);
 *     for (;;) {
 *         if (bytes have come) neoedge_device_receive(&device, bytes, count);
 *         else if (!neoedge_device_poll(&device)) sleep until an interrupt;
 *     }
 */
#ifndef NEOEDGE_DEVICE_H
#define NEOEDGE_DEVICE_H
#include "neoedge.h"
#include "neoedge_keeper.h"
#ifdef __cplusplus
extern "C" {
#endif

/* Beside the errors of neoedge.h. */
enum {
    NEOEDGE_BAD_REQUEST = -20,
    NEOEDGE_OUT_OF_ORDER = -21,
    NEOEDGE_NO_IMAGE = -22,
    NEOEDGE_TOO_LARGE = -23,
    NEOEDGE_NOT_ACCEPTED = -24,     /* by the port's `accepts` or `is_signed` */
    NEOEDGE_NO_AMPLIFIER = -25,     /* there is none, it is silent, or it lacks the image's rate or channels */
    NEOEDGE_WRONG_AMPLIFIER = -26,  /* it is not the part that the firmware is for */
    NEOEDGE_OLDER_IMAGE = -27,      /* than the one that runs */
    NEOEDGE_LOSES_SAMPLES = -28,    /* an update did, on its trial */
    NEOEDGE_STORE_FAILS = -29,
    NEOEDGE_NO_SUCH_FILE = -30
};

enum {
    NEOEDGE_MAX_PACKET_BYTES = 143, /* on the line */
    NEOEDGE_LEAST_PACKET_BYTES = 63,
    NEOEDGE_MAX_FLASH_WORD = 32,    /* bytes */
    NEOEDGE_MAX_MEASURED_CHANNELS = 8
};

/* Sizes are in bytes. Each function is given `context`. Leave whatever you do not have as 0. */
typedef struct {
    void *context;

    /* Required. */
    void (*send)(void *context, const uint8_t *packet, int size); /* one whole packet, to be sent or copied */
    void *arena;
    int arena_size;

    /* Either one image, which cannot be updated, */
    const void *image;
    int image_size;
    /* or two slots in a row, in flash that can be read like memory. */
    uint8_t *slots;
    int slot_size;       /* a multiple of the page; its last page is not for the image */
    int page_size;       /* at least 64 */
    int flash_word_size; /* what `program` writes at once: 4, 8, 16 or 32 */
    void (*erase)(void *context, uint8_t *page); /* to all ones */
    void (*program)(void *context, uint32_t *target, const uint32_t *words); /* never twice without an erase */
    /* Whether an update may run. `signature` is what was sent after the image, padded to 4 bytes with zeros. */
    int (*accepts)(void *context, const void *image, int image_size, const void *signature, int signature_size);

    /* Starts the amplifier, or stops it if `channels` is 0. Returns 0, or -1 if it cannot give that. */
    int (*acquire)(void *context, int channels, int rate_hz);
    int ring_samples; /* how many may wait. The ring takes 4 (channels + 1) (ring_samples + 1) bytes of the arena */
    int starts_by_itself; /* acquire from the start and after an update, once the self-test has passed */
    neoedge_listener listener; /* hears the findings of the amplifier's samples, and none of `verify`'s */

    uint32_t (*ticks)(void *context); /* a clock that wraps at 32 bits, with which `verify` measures */
    uint32_t tick_hz;
    void (*keep_alive)(void *context); /* called between the steps of a long job, for a watchdog */
    void (*reboot)(void *context);

    /* Only reported to the host. */
    int was_hung; /* the watchdog caused the last reset */
    int firmware_size;
    int static_ram;
    uint32_t (*stack_used)(void *context);
    int has_crashed;        /* a fault, such as an overflow of the stack, caused the last reset */
    uint32_t serial_number; /* by which a host tells one headset from another */

    int packet_bytes; /* the most that the line takes at once, if that is less than NEOEDGE_MAX_PACKET_BYTES */
    /* Whether these 64 bytes are your key's signature of the message. With it, only signed images are taken. */
    int (*is_signed)(void *context, const uint8_t *message, int size, const uint8_t *signature);
    neoedge_keeper *keeper; /* of findings, trends and EEG, such as that of neoedge_store.h */

    /* With these, an update that does not suit the amplifier is refused before it disturbs anything. */
    int amplifier_hz;
    int amplifier_channels;
    float amplifier_range_uv; /* a sample at either end of it is saturated, and counts as missing */
    int (*amplifier_error)(void *context); /* 0, NEOEDGE_NO_AMPLIFIER or NEOEDGE_WRONG_AMPLIFIER, while it acquires */
    /* For each channel its positive electrode's, then its negative one's; INFINITY if it is open. The samples of that
     * time are to be skipped. Returns 0, or -1 if it cannot measure now. */
    int (*measure_impedances)(void *context, int channels, float *kilohms);
    int (*battery_percent)(void *context); /* -1 if it is not known */
    uint32_t core_hz; /* the processor's clock, with which `verify` turns ticks into cycles */
} neoedge_port;

/* The caller owns it, and must not copy or move it once it has started. Read `engine` with neoedge_get_state. */
typedef struct neoedge_device { neoedge engine; void *opaque[3]; uint32_t opaque_words[140]; } neoedge_device;

/* Runs the newest whole image. The port must outlive the device. Returns 0, or why it is not running or not acquiring.
 * Unless that is NEOEDGE_BAD_ARGUMENT, it still answers the host, and takes an update. */
int neoedge_device_start(neoedge_device *device, const neoedge_port *port);

/* Takes bytes from the transport, cut in any way, and answers each request that is now whole. */
int neoedge_device_receive(neoedge_device *device, const uint8_t *bytes, int count);

/* Takes a sample from the ring, or does a bounded share of the work. Returns 1, or 0 if there is nothing to do. */
int neoedge_device_poll(neoedge_device *device);

/* These two put samples in the ring, and are the only ones that an interrupt may call; all from one priority.
 * Bit k of `leads_off` makes channel k's value missing. A sample that finds the ring full becomes a missing one,
 * as do those that are skipped, so time stays true. */
void neoedge_device_put(neoedge_device *device, const float *sample_uv, uint32_t leads_off);
void neoedge_device_skip(neoedge_device *device, uint32_t count);

#ifdef __cplusplus
}
#endif
#endif
