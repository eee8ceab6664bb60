/* The vectors, and what a reset does before the main loop. */
#include <string.h>
#include "board.h"
#include "main.h"

#pragma weak board_ticks
#pragma weak board_interrupt

#define VTOR REGISTER(0xe000ed08)  /* where the vectors lie. A Cortex-M0 has none, and ignores a write */
#define CPACR REGISTER(0xe000ed88) /* gives access to the FPU */
#define CPACR_FULL_FPU (0xfu << 20)
#define FIRST_INTERRUPT 16 /* the vectors before it are the core's own */

static void on_interrupt(void) {
    int number;
    __asm__ volatile("mrs %0, ipsr" : "=r"(number));
    number -= FIRST_INTERRUPT;
    core_on_interrupt(number, board_interrupt != 0);
    if (board_interrupt) board_interrupt(number);
}

void reset(void) {
#ifdef __ARM_FP
    CPACR |= CPACR_FULL_FPU;
    __asm__ volatile("dsb\nisb");
#endif
    VTOR = (uint32_t)flash_start; /* a bootloader may have left its own */
    memcpy(data_start, data_load, (uintptr_t)data_end - (uintptr_t)data_start);
    memset(data_end, 0, (uintptr_t)bss_end - (uintptr_t)data_end);
    core_start(board_ticks);
    serve();
}

__extension__ __attribute__((section(".vectors"), used)) static void *const vectors[] = {
    stack_top,
    reset,
    [2 ... FIRST_INTERRUPT - 2] = core_on_fault,
    core_on_systick,
    [FIRST_INTERRUPT ... FIRST_INTERRUPT + INTERRUPT_COUNT - 1] = on_interrupt,
};
