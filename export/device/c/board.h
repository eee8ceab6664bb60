/* What a board file and the firmware give each other. docs/firmware.md says how to write a board file.
 * The build defines BOARD_SLOT, BOARD_PAGE, BOARD_TICK_HZ, BOARD_BAUD, BOARD_FLASH_WORD and BOARD_RING_SAMPLES. */
#ifndef BOARD_H
#define BOARD_H
#include <stdint.h>
#include "neoedge.h"

#define REGISTER(address) (*(volatile uint32_t *)(address))

/* ---- Every board has these ---- */

void board_start(void);  /* also enables the UART's receive interrupt, in the UART */
int board_receive(void); /* the next byte from the UART, or -1 */
void board_send(uint8_t byte);
void board_erase(uint8_t *page); /* BOARD_PAGE bytes, to all ones */

/* And one of these two: 32 bits, or BOARD_FLASH_WORD bytes at once. Nothing is written twice without an erase. */
void board_program(uint32_t *target, uint32_t word);
void board_program_wide(uint32_t *target, const uint32_t *words);

/* ---- Its amplifier, in one of two ways ---- */

/* On the amplifier's clock. Starts it, or stops it if `channels` is 0. Returns 0, or -1 if it cannot give so many
 * channels at that rate. From then on the board puts or skips each sample, also while the amplifier is silent.
 * Such a board starts to acquire at boot, after the self-test, and sleeps between samples. */
int board_acquire(int channels, int rate_hz);

/* Or on the board's clock: the firmware polls that, and calls this once for each channel and sample. */
float board_sample_uv(int channel, uint32_t index, int rate_hz);

/* ---- A board may have these ---- */

/* A clock of BOARD_TICK_HZ that wraps at 32 bits. Without it, SysTick counts the processor's clock. */
uint32_t board_ticks(void);

/* Handles every interrupt that the board has enabled with firmware_enable_interrupt, and the main loop then makes a
 * round. Without it, all are enabled and only wake the core. */
void board_interrupt(int number);

/* Called in each round of the main loop, and between the steps of a long job. It feeds the watchdog. */
void board_keep_alive(void);

/* Whether the watchdog caused the last reset. */
int board_was_hung(void);

/* Whether an update may run. `signature` is what `neoedge flash --signature` sent after the image, or empty. */
int board_accepts(const void *image, int image_size, const void *signature, int signature_size);

/* Hears each finding, for a display or an alarm. neoedge_get_state(engine, ...) gives the rest. */
void board_finding(const neoedge *engine, const neoedge_event *event);

/* ---- From the firmware ---- */

/* These two may be called from an interrupt, but only ever from interrupts of one priority.
 * A sample has a value for each channel. Bit k of `leads_off` makes channel k's missing. */
void firmware_put_sample(const float *sample_uv, uint32_t leads_off);
void firmware_skip_samples(uint32_t count); /* so many were lost before the next; they become missing samples */

void firmware_enable_interrupt(int number);
void firmware_sleep_until_interrupt(void); /* returns at once if there has been one since it last returned */
uint32_t ticks(void);      /* BOARD_TICK_HZ a second */
uint32_t stack_used(void); /* the most bytes since reset */
void reboot(void);
#endif
