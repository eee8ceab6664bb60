/* The main loop. It makes a port of a board file, and runs the device of protocol/ on it. */
#include "main.h"
#include "board.h"

/* A board need not have these. The address of one that it lacks is null. */
#pragma weak board_acquire
#pragma weak board_sample_uv
#pragma weak board_interrupt
#pragma weak board_keep_alive
#pragma weak board_was_hung
#pragma weak board_accepts
#pragma weak board_finding
#pragma weak board_battery_percent
#pragma weak board_serial_number
#pragma weak board_is_signed
#pragma weak board_keeper
#pragma weak board_amplifier_error
#pragma weak board_measure_impedances

#if BOARD_FLASH_WORD == 4
#define PROGRAM(target, words) board_program(target, *(words))
#else
#define PROGRAM(target, words) board_program_wide(target, words)
#endif

enum { MOST_CHANNELS = 32, MOST_BYTES_AT_ONCE = 256 };

/* Sampling by the board's clock, for a board that has board_sample_uv. */
static struct {
    int channels; /* 0 while it is off */
    uint32_t rate_hz;
    uint32_t next_index;
    uint32_t due_ticks;
    uint32_t due_remainder; /* in 1 / rate of a tick, so that no rounding adds up */
} polling;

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

static int is_signed(UNUSED void *context, const uint8_t *message, int size, const uint8_t *signature) {
    return board_is_signed(message, size, signature);
}

static int amplifier_error(UNUSED void *context) { return board_amplifier_error(); }

static int measure_impedances(UNUSED void *context, int channels, float *kilohms) {
    return board_measure_impedances(channels, kilohms);
}

static int battery_percent(UNUSED void *context) { return board_battery_percent(); }

static void hear(UNUSED void *context, const neoedge_event *event) {
    if (board_finding) board_finding(&firmware_device.engine, event);
}

static void keep_alive(UNUSED void *context) {
    core_check_stack();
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
        neoedge_device_receive(&firmware_device, &byte, 1);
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
        .arena_size = (uintptr_t)stack_guard - (uintptr_t)bss_end,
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
        .core_hz = BOARD_CORE_HZ,
        .keep_alive = keep_alive,
        .reboot = restart,
        .firmware_size = (uintptr_t)data_load - (uintptr_t)flash_start + (uintptr_t)data_end - (uintptr_t)data_start,
        .static_ram = (uintptr_t)bss_end - (uintptr_t)data_start,
        .stack_used = read_stack,
        .has_crashed = core_has_crashed(),
        .serial_number = board_serial_number ? board_serial_number() : 0,
        .packet_bytes = BOARD_PACKET_BYTES,
        .is_signed = board_is_signed ? is_signed : 0,
        .amplifier_hz = BOARD_AMPLIFIER_HZ,
        .amplifier_channels = BOARD_AMPLIFIER_CHANNELS,
        .amplifier_range_uv = BOARD_AMPLIFIER_RANGE_UV,
        .amplifier_error = board_amplifier_error ? amplifier_error : 0,
        .measure_impedances = board_measure_impedances ? measure_impedances : 0,
        .battery_percent = board_battery_percent ? battery_percent : 0,
    };
    board_start();
    port.was_hung = board_was_hung && board_was_hung();
    port.keeper = board_keeper ? board_keeper() : 0;
    neoedge_device_start(&firmware_device, &port);
    for (;;) {
        keep_alive(0);
        if (!board_interrupt) core_let_any_interrupt_wake();
        if (take_waiting_bytes()) continue;
        if (polling.channels) poll_amplifier();
        if (!neoedge_device_poll(&firmware_device) && !polling.channels) firmware_sleep_until_interrupt();
    }
}
