/* What a board file gives the firmware. docs/firmware.md says how to write one.
 * Calls go down: startup.c, main.c, the board's files, then samples.c and cortex_m.c, which a board may use.
 * The build defines BOARD_SLOT, BOARD_PAGE, BOARD_TICK_HZ, BOARD_BAUD and more, from the board's first comment. */
#ifndef BOARD_H
#define BOARD_H
#include "cortex_m.h"
#include "samples.h"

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

/* What is left of the battery, or -1 if that is not known. It is asked every 5 s. */
int board_battery_percent(void);

/* By which a host tells this device from others. */
uint32_t board_serial_number(void);

/* These four are as in a neoedge_port. signed_updates.h has the first, and neoedge_store.h gives the second. */
int board_is_signed(const uint8_t *message, int size, const uint8_t *signature);
neoedge_keeper *board_keeper(void);
int board_amplifier_error(void);
int board_measure_impedances(int channels, float *kilohms);
#endif
