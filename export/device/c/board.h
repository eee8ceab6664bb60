/* What a board file gives the firmware. docs/firmware.md says how to write one. */
#ifndef BOARD_H
#define BOARD_H
#include <stdint.h>

#define REGISTER(address) (*(volatile uint32_t *)(address))

/* From the board's file. */
void board_start(void);  /* also enables the UART's receive interrupt */
int board_receive(void); /* the next byte from the UART, or -1 */
void board_send(uint8_t byte);
void board_erase(uint8_t *page); /* BOARD_PAGE bytes, to all ones */
void board_program(uint32_t *target, uint32_t word);
float board_sample_uv(int channel, uint32_t index, int rate_hz); /* called once per channel and sample */

/* From the start-up code. */
uint32_t ticks(void); /* of the processor's clock, BOARD_TICK_HZ a second */
uint32_t stack_used(void); /* the most bytes since reset */
void reboot(void);

/* Where things lie. Sizes are in bytes. */
typedef struct {
    uint8_t *slots; /* two, of BOARD_SLOT bytes each */
    void *arena;
    int32_t arena_size;
    int32_t static_ram;    /* the firmware's variables */
    int32_t firmware_size; /* in flash */
} Memory;

/* From protocol.c. */
void protocol_start(Memory memory); /* runs the newer of the slots' images */
void protocol_receive(uint8_t byte);
int protocol_poll(void); /* takes a sample if one is due; 0 if only the UART can bring more work */
#endif
