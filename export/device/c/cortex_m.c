#include "cortex_m.h"

/* The core's own registers, by their names in Arm's manuals. */
#define SYST_CSR REGISTER(0xe000e010) /* SysTick: control */
#define SYST_RVR REGISTER(0xe000e014) /* the value that it starts again from */
#define SYST_CVR REGISTER(0xe000e018) /* its current value */
#define NVIC_ISER(word) REGISTER(0xe000e100u + 4 * (word)) /* enables 32 interrupts */
#define NVIC_ICER(word) REGISTER(0xe000e180u + 4 * (word)) /* disables them */
#define NVIC_ICPR(word) REGISTER(0xe000e280u + 4 * (word)) /* clears those that are pending */
#define AIRCR REGISTER(0xe000ed0c) /* resets */
#define MPU_CTRL REGISTER(0xe000ed94)
#define MPU_RBAR REGISTER(0xe000ed9c) /* a region's start and number */
#define MPU_RASR REGISTER(0xe000eda0) /* its size, and who may use it */

#define SYSTICK_ENABLE 1u
#define SYSTICK_INTERRUPT 2u
#define SYSTICK_PROCESSOR_CLOCK 4u
#define SYSTICK_TURN 0x1000000u /* the counter has 24 bits and runs down */
#define ALL_INTERRUPTS (~0u)
#define AIRCR_KEY 0x05fa0000u
#define AIRCR_RESET 4u
#define MPU_ON_WITH_DEFAULT_MAP 5u
#define MPU_REGION_0 0x10u
#define MPU_256_BYTES_FOR_NOBODY (7u << 1 | 1u)
#define WAKING_WORDS (INTERRUPT_COUNT > 32 ? 2u : 1u) /* of the interrupts that wake a board without a handler */

/* The stack is filled with this at reset, so what has been overwritten shows how deep it has been. */
#define STACK_PAINT 0xa5c35a3cu
#define UNPAINTED_WORDS 16 /* at the top, where core_start() itself runs */
#define GUARD_WORDS 64     /* as in firmware.ld */
#define CRASH_MARK 0x0badc0deu

static volatile uint32_t systick_turns;
static volatile int was_interrupted;
static uint32_t (*board_clock)(void);
static void (*prepare_for_sleep)(void);
static int has_crashed;
__attribute__((section(".noinit"))) static volatile uint32_t crash_mark; /* RAM outlasts a reset */

void core_on_systick(void) { systick_turns++; }

uint32_t ticks(void) {
    static uint32_t last;
    uint32_t now;
    if (board_clock) return board_clock();
    now = systick_turns * SYSTICK_TURN;
    now += (0 - SYST_CVR) % SYSTICK_TURN;
    if (last - now - 1 < SYSTICK_TURN) now += SYSTICK_TURN; /* it has just turned, before its interrupt */
    return last = now;
}

void firmware_enable_interrupt(int number) { NVIC_ISER((uint32_t)number / 32) = 1u << number % 32; }

void core_on_interrupt(int number, int is_handled) {
    was_interrupted = 1;
    if (!is_handled) NVIC_ICER((uint32_t)number / 32) = 1u << number % 32; /* nothing will clear its cause */
}

void core_let_any_interrupt_wake(void) {
    uint32_t word;
    for (word = 0; word < WAKING_WORDS; word++) {
        NVIC_ICPR(word) = ALL_INTERRUPTS;
        NVIC_ISER(word) = ALL_INTERRUPTS;
    }
}

void firmware_before_each_sleep(void (*prepare)(void)) { prepare_for_sleep = prepare; }

/* An interrupt that is masked still ends the sleep, so none can slip in between the test and the sleep. */
void firmware_sleep_until_interrupt(void) {
    __asm__ volatile("cpsid i" ::: "memory");
    if (prepare_for_sleep) prepare_for_sleep();
    if (!was_interrupted) __asm__ volatile("dsb\nwfi");
    __asm__ volatile("cpsie i\nisb" ::: "memory");
    was_interrupted = 0;
}

uint32_t stack_used(void) {
    const uint32_t *word = stack_bottom;
    while (*word == STACK_PAINT) word++;
    return (uintptr_t)stack_top - (uintptr_t)word;
}

void reboot(void) {
    AIRCR = AIRCR_KEY | AIRCR_RESET;
    for (;;) {}
}

__attribute__((used)) static void crash(void) {
    crash_mark = CRASH_MARK;
    reboot();
}

/* The stack may be what has failed, so it first takes a new one. */
__attribute__((naked)) void core_on_fault(void) { __asm__ volatile("ldr r0, =stack_top\nmov sp, r0\nbl crash\n.ltorg"); }

int core_has_crashed(void) { return has_crashed; }

/* A word of the guard each time, so that it costs next to nothing. */
void core_check_stack(void) {
#if defined(__ARM_ARCH_6M__) || defined(__ARM_ARCH_8M_BASE__)
    static uint8_t turn;
    if (stack_guard[turn++ % GUARD_WORDS] != STACK_PAINT) crash();
#endif
}

static void guard_stack(void) {
#if defined(__ARM_ARCH_8M_MAIN__)
    __asm__ volatile("msr msplim, %0" ::"r"(stack_bottom));
#elif defined(__ARM_ARCH_7M__) || defined(__ARM_ARCH_7EM__)
    MPU_RBAR = (uint32_t)stack_guard | MPU_REGION_0;
    MPU_RASR = MPU_256_BYTES_FOR_NOBODY;
    MPU_CTRL = MPU_ON_WITH_DEFAULT_MAP;
    __asm__ volatile("dsb\nisb");
#endif
}

void core_start(uint32_t (*own_clock)(void)) {
    volatile uint32_t *word;
    has_crashed = crash_mark == CRASH_MARK;
    crash_mark = 0;
    for (word = stack_guard; (uintptr_t)(word + UNPAINTED_WORDS) < (uintptr_t)stack_top; word++) *word = STACK_PAINT;
    guard_stack();
    board_clock = own_clock;
    if (!own_clock) {
        SYST_RVR = SYSTICK_TURN - 1;
        SYST_CVR = 0;
        SYST_CSR = SYSTICK_ENABLE | SYSTICK_INTERRUPT | SYSTICK_PROCESSOR_CLOCK;
    }
    __asm__ volatile("cpsie i");
}
