/* Reset, the clock and the main loop, for any Cortex-M. */
#include <string.h>
#include "board.h"

/* The core's own registers, by their names in Arm's manuals. */
#define SYST_CSR REGISTER(0xe000e010) /* SysTick: control */
#define SYST_RVR REGISTER(0xe000e014) /* the value that it starts again from */
#define SYST_CVR REGISTER(0xe000e018) /* its current value */
#define NVIC_ISER(word) REGISTER(0xe000e100 + 4 * (word)) /* enables 32 interrupts */
#define NVIC_ICPR(word) REGISTER(0xe000e280 + 4 * (word)) /* clears 32 that are pending */
#define AIRCR REGISTER(0xe000ed0c) /* resets */
#define CPACR REGISTER(0xe000ed88) /* gives access to the FPU */

#define SYSTICK_ENABLE 1u
#define SYSTICK_PROCESSOR_CLOCK 4u
#define SYSTICK_MAX 0xffffffu /* the counter has 24 bits and runs down */
#define ALL_INTERRUPTS (~0u)
#define AIRCR_KEY 0x05fa0000u
#define AIRCR_RESET 4u
#define CPACR_FULL_FPU (0xfu << 20)

/* The stack is filled with this at reset, so what has been overwritten shows how deep it has been. */
#define STACK_PAINT 0xa5c35a3cu
#define UNPAINTED_WORDS 16 /* at the top, where reset() itself runs */

/* From firmware.ld and the build. Only their addresses mean anything. */
extern uint8_t flash_start[], data_load[], slots_start[];
extern uint8_t data_start[], data_end[], bss_end[];
extern uint32_t stack_bottom[], stack_top[];

/* It must be called at least once in each turn of the counter. */
uint32_t ticks(void) {
    static uint32_t total, last;
    uint32_t now = SYST_CVR;
    total += (last - now) & SYSTICK_MAX;
    last = now;
    return total;
}

uint32_t stack_used(void) {
    const uint32_t *word = stack_bottom;
    while (*word == STACK_PAINT) word++;
    return sizeof *word * (uint32_t)(stack_top - word);
}

void reboot(void) {
    AIRCR = AIRCR_KEY | AIRCR_RESET;
    for (;;) {}
}

/* Not inlined, so that reset() stays within the unpainted words and uses no FPU register before it may. */
static __attribute__((noinline)) void serve(void) {
    Memory memory = {
        .slots = slots_start,
        .arena = bss_end,
        .arena_size = (uint8_t *)stack_bottom - bss_end,
        .static_ram = bss_end - data_start,
        .firmware_size = (data_load - flash_start) + (data_end - data_start),
    };
    __asm__ volatile("cpsid i"); /* an interrupt only wakes the core; no handler runs */
    NVIC_ISER(0) = ALL_INTERRUPTS;
    NVIC_ISER(1) = ALL_INTERRUPTS;
    board_start();
    SYST_RVR = SYSTICK_MAX;
    SYST_CSR = SYSTICK_ENABLE | SYSTICK_PROCESSOR_CLOCK;
    protocol_start(memory);
    for (;;) {
        int byte;
        /* Cleared before the UART is asked, so that a byte which comes after that still ends the sleep. */
        NVIC_ICPR(0) = ALL_INTERRUPTS;
        NVIC_ICPR(1) = ALL_INTERRUPTS;
        byte = board_receive();
        if (byte >= 0) protocol_receive((uint8_t)byte);
        else if (!protocol_poll()) __asm__ volatile("wfi");
    }
}

void reset(void) {
    volatile uint32_t *word;
#ifdef __ARM_FP
    CPACR |= CPACR_FULL_FPU;
    __asm__ volatile("dsb\nisb");
#endif
    memcpy(data_start, data_load, (size_t)(data_end - data_start));
    memset(data_end, 0, (size_t)(bss_end - data_end));
    for (word = stack_bottom; word < stack_top - UNPAINTED_WORDS; word++) *word = STACK_PAINT;
    serve();
}

/* A fault restarts the device, which the host sees as a broken sequence. */
__attribute__((section(".vectors"), used)) static void *const vectors[] = {
    stack_top,
    reset,
    reboot, /* the non-maskable interrupt */
    reboot, /* a hard fault */
};
