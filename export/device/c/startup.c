/* Reset, interrupts, sleep and the default clock, for any Cortex-M. */
#include <string.h>
#include "firmware.h"

/* The core's own registers, by their names in Arm's manuals. */
#define SYST_CSR REGISTER(0xe000e010) /* SysTick: control */
#define SYST_RVR REGISTER(0xe000e014) /* the value that it starts again from */
#define SYST_CVR REGISTER(0xe000e018) /* its current value */
#define NVIC_ISER(word) REGISTER(0xe000e100u + 4 * (word)) /* enables 32 interrupts */
#define NVIC_ICER(word) REGISTER(0xe000e180u + 4 * (word)) /* disables them */
#define NVIC_ICPR(word) REGISTER(0xe000e280u + 4 * (word)) /* clears those that are pending */
#define VTOR REGISTER(0xe000ed08)  /* where the vectors lie. A Cortex-M0 has none, and ignores a write */
#define AIRCR REGISTER(0xe000ed0c) /* resets */
#define CPACR REGISTER(0xe000ed88) /* gives access to the FPU */

#define SYSTICK_ENABLE 1u
#define SYSTICK_INTERRUPT 2u
#define SYSTICK_PROCESSOR_CLOCK 4u
#define SYSTICK_TURN 0x1000000u /* the counter has 24 bits and runs down */
#define ALL_INTERRUPTS (~0u)
#define AIRCR_KEY 0x05fa0000u
#define AIRCR_RESET 4u
#define CPACR_FULL_FPU (0xfu << 20)

#define FIRST_INTERRUPT 16 /* the vectors before it are the core's own */
#ifdef __ARM_ARCH_6M__
#define INTERRUPT_COUNT 32
#else
#define INTERRUPT_COUNT 240
#endif
#define WAKING_WORDS (INTERRUPT_COUNT > 32 ? 2u : 1u) /* of the interrupts that wake a board without a handler */

/* The stack is filled with this at reset, so what has been overwritten shows how deep it has been. */
#define STACK_PAINT 0xa5c35a3cu
#define UNPAINTED_WORDS 16 /* at the top, where reset() itself runs */

static volatile uint32_t systick_turns;
static volatile int was_interrupted;

static void on_systick(void) { systick_turns++; }

uint32_t ticks(void) {
    static uint32_t last;
    uint32_t now;
    if (board_ticks) return board_ticks();
    now = systick_turns * SYSTICK_TURN;
    now += (0 - SYST_CVR) % SYSTICK_TURN;
    if (last - now - 1 < SYSTICK_TURN) now += SYSTICK_TURN; /* it has just turned, and on_systick had not run yet */
    return last = now;
}

void firmware_enable_interrupt(int number) { NVIC_ISER((uint32_t)number / 32) = 1u << number % 32; }

static void on_interrupt(void) {
    uint32_t number;
    __asm__ volatile("mrs %0, ipsr" : "=r"(number));
    number -= FIRST_INTERRUPT;
    was_interrupted = 1;
    if (board_interrupt) board_interrupt((int)number);
    else NVIC_ICER(number / 32) = 1u << number % 32; /* nothing will clear its cause, so it may not come again */
}

void let_any_interrupt_wake(void) {
    uint32_t word;
    if (board_interrupt) return;
    for (word = 0; word < WAKING_WORDS; word++) {
        NVIC_ICPR(word) = ALL_INTERRUPTS;
        NVIC_ISER(word) = ALL_INTERRUPTS;
    }
}

/* An interrupt that is masked still ends the sleep, so none can slip in between the test and the sleep. */
void firmware_sleep_until_interrupt(void) {
    __asm__ volatile("cpsid i" ::: "memory");
    if (!was_interrupted) __asm__ volatile("dsb\nwfi");
    __asm__ volatile("cpsie i\nisb" ::: "memory");
    was_interrupted = 0;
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

void reset(void) {
    volatile uint32_t *word;
#ifdef __ARM_FP
    CPACR |= CPACR_FULL_FPU;
    __asm__ volatile("dsb\nisb");
#endif
    VTOR = (uint32_t)flash_start; /* a bootloader may have left its own */
    memcpy(data_start, data_load, (size_t)(data_end - data_start));
    memset(data_end, 0, (size_t)(bss_end - data_end));
    for (word = stack_bottom; stack_top - word > UNPAINTED_WORDS; word++) *word = STACK_PAINT;
    if (!board_ticks) {
        SYST_RVR = SYSTICK_TURN - 1;
        SYST_CVR = 0;
        SYST_CSR = SYSTICK_ENABLE | SYSTICK_INTERRUPT | SYSTICK_PROCESSOR_CLOCK;
    }
    __asm__ volatile("cpsie i");
    serve();
}

/* A fault restarts the device, which the host sees as a broken sequence. */
__extension__ __attribute__((section(".vectors"), used)) static void *const vectors[] = {
    stack_top,
    reset,
    [2 ... FIRST_INTERRUPT - 2] = reboot,
    on_systick,
    [FIRST_INTERRUPT ... FIRST_INTERRUPT + INTERRUPT_COUNT - 1] = on_interrupt,
};
