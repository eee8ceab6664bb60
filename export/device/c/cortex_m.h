/* What any Cortex-M has: interrupts, sleep, a clock, a stack and a reset. */
#ifndef CORTEX_M_H
#define CORTEX_M_H
#include <stdint.h>

#define REGISTER(address) (*(volatile uint32_t *)(address))

/* ---- For a board ---- */

void firmware_enable_interrupt(int number);
void firmware_sleep_until_interrupt(void); /* returns at once if there has been one since it last returned */
void firmware_before_each_sleep(void (*prepare)(void)); /* it is called with the interrupts masked */
uint32_t ticks(void);      /* BOARD_TICK_HZ a second */
uint32_t stack_used(void); /* the most bytes that were written since reset. A frame's holes can hide more */
void reboot(void);

/* ---- For startup.c and main.c ---- */

/* From firmware.ld and the build. Only their addresses mean anything. */
extern uint8_t flash_start[], data_load[], slots_start[], data_start[], data_end[], bss_end[];
extern uint32_t stack_guard[], stack_bottom[], stack_top[];

#ifdef __ARM_ARCH_6M__
#define INTERRUPT_COUNT 32
#else
#define INTERRUPT_COUNT 240
#endif

void core_start(uint32_t (*own_clock)(void)); /* without a clock of the board's own, SysTick counts */
void core_on_systick(void);
void core_on_fault(void);
void core_on_interrupt(int number, int is_handled);
void core_let_any_interrupt_wake(void); /* for a board without a handler; call it before asking for work */
void core_check_stack(void);            /* for a core that cannot trap an overflow; call it often */
int core_has_crashed(void);             /* whether a fault caused the last reset */
#endif
