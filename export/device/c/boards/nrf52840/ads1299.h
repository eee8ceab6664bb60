/* TI's ADS1299, of 4, 6 or 8 channels, on the nRF52840's SPIM2: setting it up, and reading its frames. */
#ifndef ADS1299_H
#define ADS1299_H
#include <stdint.h>

enum { ADS_MOST_CHANNELS = 8, ADS_RATE_HZ = 250 };
#define ADS_UV_PER_COUNT ((float)(4.5e6 / 24 / 8388608)) /* the reference in µV, the gain, and 23 bits */

typedef struct {
    uint32_t reset, drdy, cs, din, dout, sclk;
} AdsPins;

/* Where its 6 nA flow: as DC through all electrodes, or as a square wave of 31.25 Hz through one of each pair. */
typedef enum { ADS_WATCH_LEADS, ADS_EXCITE_POSITIVE, ADS_EXCITE_NEGATIVE } AdsCurrents;

void ads_connect(const AdsPins *pins);
void ads_realign(void); /* the chip takes the next bit as the first of a byte */
void ads_reset(void);   /* it then converts nothing, and drives no current into the electrodes */

/* These two wait for the SPIM, whose interrupt must be off. After either, each SPIM_START reads a frame. */
int ads_start(int channels); /* from any state. Returns 0, NEOEDGE_NO_AMPLIFIER or NEOEDGE_WRONG_AMPLIFIER */
int ads_switch_currents(int channels, AdsCurrents currents); /* it goes on converting. Returns whether it has */

/* Returns whether what has been read is a frame. A channel's lead is off if either of its electrodes is. */
int ads_decode(int channels, float *sample_uv, uint32_t *leads_off);
#endif
