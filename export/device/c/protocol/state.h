/* A device's state, which the files of this folder share. It is no interface of yours. Calls go down this list:
 * neoedge_device.c, requests.c, updates.c, acquisition.c, vitals.c, results.c, slots.c, packets.c. */
#ifndef NEOEDGE_STATE_H
#define NEOEDGE_STATE_H
#include <stddef.h>
#include <string.h>
#include "neoedge_device.h"

/* What the device sends unasked, as bits. */
enum { SEND_SAMPLES = 1, SEND_FINDINGS = 2, SEND_FRAMES = 4 };

enum {
    WORD_BYTES = 4,
    HEAD_WORDS = 2, /* the type, the sequence number and two zeros; then the value */
    MAX_PAYLOAD_WORDS = 32,
    MAX_PACKET_WORDS = HEAD_WORDS + MAX_PAYLOAD_WORDS + 1, /* the CRC-32 is last */
    MAX_REPLY_WORDS = 12                                   /* HEALTH's payload is the longest */
};

/* The words of an image's header that are read here. */
enum { CRC_WORD = 2, SIZE_WORD = 3, INPUTS_WORD = 8, RATE_WORD = 9 };

enum { NO_SLOT = -1 };

typedef enum {
    IDLE,      /* the amplifier is off */
    ACQUIRING,
    LENT       /* a device that starts by itself runs the host's samples. Its own are only counted, as a clock */
} Mode;

typedef union {
    uint32_t words[MAX_PACKET_WORDS + 1]; /* with room for the byte that COBS adds */
    float floats[MAX_PACKET_WORDS + 1];
    uint8_t bytes[WORD_BYTES * (MAX_PACKET_WORDS + 1)];
} Packet;

typedef struct {
    neoedge engine;
    const neoedge_port *port;
    const uint32_t *image;   /* the one that runs, or NULL */
    volatile uint32_t *ring; /* each entry is a sample's index, then its values */

    int slot;      /* of the image that runs */
    int good_slot; /* of the one that would run after a reset */
    int arena_bytes;
    int status; /* 0, or why it last failed to run an image or to acquire */
    int8_t trial_error; /* 0, or why the last update was given up */
    uint8_t mode;
    uint8_t is_on_trial;
    uint8_t is_new_infant; /* in the next run */
    uint8_t sending;
    uint8_t has_passed_self_test;
    uint8_t has_findings;
    uint8_t is_work_left; /* in the engine, from the amplifier's samples */
    uint8_t is_state_due;

    /* Counts since the image started. */
    uint32_t outputs_sent;
    uint32_t findings_sent;
    uint32_t busy_ticks[2]; /* the low word, then the high */
    uint32_t worst_call_ticks;
    uint32_t call_ticks;
    uint32_t busy_since;

    /* The interrupt writes these, */
    volatile uint32_t offered; /* samples, the lost ones too */
    volatile uint32_t leads_off;
    volatile uint16_t head;
    /* and the main loop these. */
    volatile uint16_t tail;
    volatile uint16_t ring_entries; /* 0 while samples are only counted */
    uint16_t inputs;
    uint16_t rate_hz;
    uint16_t most_waiting;
    uint16_t batch_values;
    uint32_t taken; /* or, while the device is lent, what `offered` was at the last request */
    uint32_t lost;
    float batch[MAX_PAYLOAD_WORDS]; /* the samples of the next packet */

    struct {
        uint32_t saturated;   /* a bit for each channel that has been so since the last state */
        uint32_t measured_at; /* the sample */
        uint16_t hectohms[2 * NEOEDGE_MAX_MEASURED_CHANNELS];
        uint8_t has_impedances;
        uint8_t troubles; /* at the last state */
        uint8_t kept_alarms[1 + NEOEDGE_MAX_MEASURED_CHANNELS]; /* of all channels, then of each */
        uint8_t kept_grades[1 + NEOEDGE_MAX_MEASURED_CHANNELS];
    } vitals;

    struct {
        int32_t size; /* 0 if no update is under way */
        int32_t written;
        uint32_t words[NEOEDGE_MAX_FLASH_WORD / WORD_BYTES]; /* of the flash word that is being filled */
    } update;

    Packet incoming;
    int incoming_bytes;

    /* The last request and its reply, kept so that a repeat is answered without being run twice. */
    struct {
        uint32_t crc;
        int32_t value;
        uint32_t words[MAX_REPLY_WORDS];
        uint8_t word_count;
        uint8_t sequence;
    } last;
} Device;

/* C99's static assertion: an array of negative size does not compile. */
typedef char device_fits_its_handle[sizeof(neoedge_device) >= sizeof(Device) ? 1 : -1];

#define KEEP_ALIVE(device) ((device)->port->keep_alive ? (device)->port->keep_alive((device)->port->context) : (void)0)
#define HEADER_WORD(device, index) ((device)->image ? (device)->image[index] : 0) /* 0 if no image runs */
#endif
