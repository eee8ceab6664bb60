/* What startup.c and main.c share. A board file needs only board.h. */
#ifndef FIRMWARE_H
#define FIRMWARE_H
#include "board.h"

/* A board need not have these. The address of one that it lacks is null. */
#pragma weak board_acquire
#pragma weak board_sample_uv
#pragma weak board_ticks
#pragma weak board_interrupt
#pragma weak board_keep_alive
#pragma weak board_was_hung
#pragma weak board_accepts
#pragma weak board_finding

/* From firmware.ld and the build. Only their addresses mean anything. */
extern uint8_t flash_start[], data_load[], slots_start[];
extern uint8_t data_start[], data_end[], bss_end[];
extern uint32_t stack_bottom[], stack_top[];

void serve(void); /* the main loop */
void let_any_interrupt_wake(void); /* for a board without a handler; call it before asking for work */
#endif
