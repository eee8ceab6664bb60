/* Macronix's MX25R6435F, the kit's flash of 8 MB, as plain SPI on the nRF52840's SPIM1. */
#ifndef MX25R_H
#define MX25R_H
#include <stdint.h>

enum { MX25R_BYTES = 8 << 20 };

typedef struct {
    uint32_t cs, sclk, si, so, wp, hold;
} Mx25rPins;

void mx25r_connect(const Mx25rPins *pins, void (*wait)(void)); /* `wait` is called while the flash is busy */

/* As a neoedge_flash has them. */
int mx25r_read(uint32_t address, void *bytes, uint32_t count);
int mx25r_program(uint32_t address, const void *bytes, uint32_t count);
int mx25r_erase(uint32_t address);
#endif
