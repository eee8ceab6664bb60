/* The main loop. It makes a port of a board file, and runs the device of protocol/ on it. */
#include "firmware.h"
#include "neoedge_device.h"

#if BOARD_FLASH_WORD == 4
#define PROGRAM(target, words) board_program(target, *(words))
#else
#define PROGRAM(target, words) board_program_wide(target, words)
#endif

enum { MOST_CHANNELS = 32, MOST_BYTES_AT_ONCE = 256 };

static neoedge_device device;

/* Sampling by the board's clock, for a board that has board_sample_uv. */
static struct {
    int channels; /* 0 while it is off */
    uint32_t rate_hz;
    uint32_t next_index;
    uint32_t due_ticks;
    uint32_t due_remainder; /* in 1 / rate of a tick, so that no rounding adds up */
} polling;

void firmware_put_sample(const float *sample_uv, uint32_t leads_off) {
    neoedge_device_put(&device, sample_uv, leads_off);
}

void firmware_skip_samples(uint32_t count) { neoedge_device_skip(&device, count); }

/* Not inlined, so that its array is on the stack only while it runs. */
static __attribute__((noinline)) void poll_amplifier(void) {
    float sample_uv[MOST_CHANNELS];
    int channel;
    if ((int32_t)(ticks() - polling.due_ticks) < 0) return; /* signed, since the clock wraps */
    for (channel = 0; channel < polling.channels; channel++)
        sample_uv[channel] = board_sample_uv(channel, polling.next_index, (int)polling.rate_hz);
    firmware_put_sample(sample_uv, 0);
    polling.next_index++;
    polling.due_remainder += BOARD_TICK_HZ;
    polling.due_ticks += polling.due_remainder / polling.rate_hz;
    polling.due_remainder %= polling.rate_hz;
}

/* The port's functions. None needs its context. */
#define UNUSED __attribute__((unused))

static int acquire(UNUSED void *context, int channels, int rate_hz) {
    if (board_acquire) return board_acquire(channels, rate_hz);
    if (!board_sample_uv) return -1;
    polling.channels = channels;
    polling.rate_hz = (uint32_t)rate_hz;
    polling.next_index = polling.due_remainder = 0;
    polling.due_ticks = ticks();
    return 0;
}

static void send(UNUSED void *context, const uint8_t *packet, int size) {
    while (size-- > 0) board_send(*packet++);
}

static void erase(UNUSED void *context, uint8_t *page) { board_erase(page); }

static void program(UNUSED void *context, uint32_t *target, const uint32_t *words) { PROGRAM(target, words); }

static int accepts(UNUSED void *context, const void *image, int image_size, const void *signature, int signature_size) {
    return !board_accepts || board_accepts(image, image_size, signature, signature_size);
}

static void hear(UNUSED void *context, const neoedge_event *event) {
    if (board_finding) board_finding(&device.engine, event);
}

static void keep_alive(UNUSED void *context) {
    if (board_keep_alive) board_keep_alive();
}

static uint32_t read_clock(UNUSED void *context) { return ticks(); }

static uint32_t read_stack(UNUSED void *context) { return stack_used(); }

/* A board that sends from a ring still holds the reply to REBOOT, so that gets the time to leave. */
static void restart(UNUSED void *context) {
    uint32_t start = ticks();
    while (ticks() - start < BOARD_TICK_HZ / 20) {}
    reboot();
}

/* In one go, so that a packet costs one interrupt and not one for each byte. Returns whether there were any. */
static int take_waiting_bytes(void) {
    int received, count = 0;
    while (count < MOST_BYTES_AT_ONCE && (received = board_receive()) >= 0) {
        uint8_t byte = (uint8_t)received;
        neoedge_device_receive(&device, &byte, 1);
        count++;
        keep_alive(0);
    }
    return count > 0;
}

/* Not inlined, so that reset() stays within the unpainted words and uses no FPU register before it may. */
__attribute__((noinline)) void serve(void) {
    neoedge_port port = {
        .send = send,
        .arena = bss_end,
        .arena_size = (uint8_t *)stack_bottom - bss_end,
        .slots = slots_start,
        .slot_size = BOARD_SLOT,
        .page_size = BOARD_PAGE,
        .flash_word_size = BOARD_FLASH_WORD,
        .erase = erase,
        .program = program,
        .accepts = accepts,
        .acquire = acquire,
        .ring_samples = BOARD_RING_SAMPLES,
        .starts_by_itself = board_acquire != 0,
        .listener = hear,
        .ticks = read_clock,
        .tick_hz = BOARD_TICK_HZ,
        .keep_alive = keep_alive,
        .reboot = restart,
        .firmware_size = (data_load - flash_start) + (data_end - data_start),
        .static_ram = bss_end - data_start,
        .stack_used = read_stack,
    };
    board_start();
    port.was_hung = board_was_hung && board_was_hung();
    neoedge_device_start(&device, &port);
    for (;;) {
        keep_alive(0);
        let_any_interrupt_wake();
        if (take_waiting_bytes()) continue;
        if (polling.channels) poll_amplifier();
        if (!neoedge_device_poll(&device) && !polling.channels) firmware_sleep_until_interrupt();
    }
}
