/* Reset, the clock and the main loop, for any Cortex-M. */
#include <string.h>
#include "board.h"

#define SYSTICK_CONTROL REGISTER(0xe000e010)
#define SYSTICK_RELOAD REGISTER(0xe000e014)
#define SYSTICK_VALUE REGISTER(0xe000e018)
#define ENABLE_INTERRUPTS(word) REGISTER(0xe000e100 + 4 * (word))
#define CLEAR_PENDING(word) REGISTER(0xe000e280 + 4 * (word))
#define PAINT 0xa5c35a3cu

extern uint8_t data_load[], data_start[], data_end[], bss_end[], flash_start[], slots_start[];
extern uint32_t stack_bottom[], stack_top[];

uint32_t ticks(void) {
    static uint32_t total, last; /* the counter has 24 bits and runs down */
    uint32_t now = SYSTICK_VALUE;
    total += (last - now) & 0xffffffu;
    last = now;
    return total;
}

uint32_t stack_used(void) {
    const uint32_t *word = stack_bottom;
    while (*word == PAINT) word++;
    return 4 * (uint32_t)(stack_top - word);
}

void reboot(void) {
    REGISTER(0xe000ed0c) = 0x05fa0004;
    for (;;) {}
}

static __attribute__((noinline)) void serve(void) {
    Memory memory = {slots_start, bss_end, (uint8_t *)stack_bottom - bss_end, bss_end - data_start,
                     data_load - flash_start + (data_end - data_start)};
    __asm__ volatile("cpsid i"); /* an interrupt only wakes the core; no handler runs */
    ENABLE_INTERRUPTS(0) = ENABLE_INTERRUPTS(1) = ~0u;
    board_start();
    SYSTICK_RELOAD = 0xffffff;
    SYSTICK_CONTROL = 5;
    protocol_start(memory);
    for (;;) {
        int byte;
        CLEAR_PENDING(0) = CLEAR_PENDING(1) = ~0u;
        if ((byte = board_receive()) >= 0) protocol_receive((uint8_t)byte);
        else if (!protocol_poll()) __asm__ volatile("wfi");
    }
}

void reset(void) {
    volatile uint32_t *word;
#ifdef __ARM_FP
    REGISTER(0xe000ed88) |= 0xfu << 20;
    __asm__ volatile("dsb\nisb");
#endif
    memcpy(data_start, data_load, (size_t)(data_end - data_start));
    memset(data_end, 0, (size_t)(bss_end - data_end));
    for (word = stack_bottom; word < stack_top - 16; word++) *word = PAINT;
    serve();
}

/* A fault restarts the device, which the host sees as a broken sequence. */
__attribute__((section(".vectors"), used)) static void *const vectors[] = {stack_top, reset, reboot, reboot};
