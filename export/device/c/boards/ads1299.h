/* TI's ADS1299 on the nRF52840's SPIM: setting it up, and reading its frames. Names and times are those of its data
 * sheet, SBAS499. The board defines SCLK_PIN, DIN_PIN, DOUT_PIN, CS_PIN, DRDY_PIN and RESET_PIN. */
#ifndef ADS1299_H
#define ADS1299_H
#include "nrf52840_time.h"

enum { ADS_CHANNELS = 8, ADS_RATE_HZ = 250 };
#define ADS_UV_PER_COUNT ((float)(4.5e6 / 24 / 8388608)) /* the reference in µV, the gain, and 23 bits */

/* One period of its clock, tCLK, is 0.49 µs. */
enum {
    ADS_POWER_ON_MS = 135,  /* tPOR: 2^18 tCLK from power to reset, with a slow clock */
    ADS_REFERENCE_MS = 150, /* for the internal reference to start */
    ADS_PAUSE_US = 3,       /* 4 tCLK to decode a command, or before CS rises; 2 for a pulse on CS or RESET */
    ADS_RESET_US = 10       /* 18 tCLK from a reset to the first command */
};

enum { ADS_START = 0x08, ADS_RDATAC = 0x10, ADS_SDATAC = 0x11, ADS_RREG = 0x20, ADS_WREG = 0x40 };

enum {
    ADS_ID = 0x00, ADS_CONFIG1 = 0x01, ADS_CONFIG3 = 0x03, ADS_LOFF = 0x04, ADS_CH1SET = 0x05, ADS_BIAS_SENSP = 0x0d,
    ADS_BIAS_SENSN = 0x0e, ADS_LOFF_SENSP = 0x0f, ADS_LOFF_SENSN = 0x10, ADS_CONFIG4 = 0x17
};
enum { ID_WITHOUT_REVISION = 0x1f, ID_OF_8_CHANNELS = 0x1e };
enum { CONFIG1_RESERVED = 0x90, CONFIG1_250_HZ = 0x06 };
enum {
    CONFIG3_REFERENCE_ON = 0x80, CONFIG3_RESERVED = 0x60, CONFIG3_BIAS_AT_MID_SUPPLY = 0x08, CONFIG3_BIAS_ON = 0x04,
    CONFIG3_BIAS_STATUS = 0x01 /* can only be read */
};
enum { LOFF_DC_6_NA_AT_95_PERCENT = 0x00 };
enum { CHANNEL_POWERED_DOWN = 0x80, CHANNEL_GAIN_24 = 0x60, CHANNEL_ELECTRODES = 0x00, CHANNEL_SHORTED = 0x01 };
enum { CONFIG4_COMPARATORS_ON = 0x02 };

/* A frame is a status word and a word for each channel, with the highest byte first.
 * The status is 1100, eight lead-off bits of the P inputs, eight of the N inputs, and four of the GPIO pins. */
enum { ADS_WORD_BYTES = 3, ADS_FRAME_BYTES = ADS_WORD_BYTES * (1 + ADS_CHANNELS), ADS_SIGN_BIT = 0x800000 };
enum { STATUS_MARK = 0xc, STATUS_MARK_SHIFT = 20, STATUS_P_SHIFT = 12, STATUS_N_SHIFT = 4, STATUS_CHANNELS = 0xff };

/* The DMA's buffers. It cannot read flash. */
static volatile uint8_t ads_sent[3], ads_received[ADS_FRAME_BYTES];

static void ads_connect(void) {
    GPIO_PIN_CNF(SCLK_PIN) = PIN_OUTPUT; /* all four start low, as the chip's inputs must while its power rises */
    GPIO_PIN_CNF(DIN_PIN) = PIN_OUTPUT;
    GPIO_PIN_CNF(CS_PIN) = PIN_OUTPUT;
    GPIO_PIN_CNF(RESET_PIN) = PIN_OUTPUT;
    GPIO_PIN_CNF(DOUT_PIN) = PIN_INPUT_PULLED_DOWN; /* with no chip there, neither an ID nor a status is valid */
    GPIO_PIN_CNF(DRDY_PIN) = PIN_INPUT_PULLED_UP;
    SPIM_PSEL_SCK = SCLK_PIN;
    SPIM_PSEL_MOSI = DIN_PIN;
    SPIM_PSEL_MISO = DOUT_PIN;
    SPIM_FREQUENCY = SPIM_2_MHZ; /* a byte outlasts the 4 tCLK of decoding, so a command's bytes need no gaps */
    SPIM_CONFIG = SPIM_MODE_1;
    SPIM_ORC = 0; /* DIN must stay low while a frame is read */
    SPIM_TXD_PTR = (uint32_t)ads_sent;
    SPIM_RXD_PTR = (uint32_t)ads_received;
    SPIM_ENABLE = SPIM_ENABLED;
}

/* ---- Commands. They wait for the SPIM, whose interrupt must be off ---- */

/* CS is low but for these pulses, after which the chip takes the next bit as the first of a byte. */
static void ads_realign(void) {
    spin_us(ADS_PAUSE_US);
    set_high(CS_PIN);
    spin_us(ADS_PAUSE_US);
    set_low(CS_PIN);
}

static void ads_exchange(uint32_t size) {
    ads_realign();
    SPIM_TXD_MAXCNT = size;
    SPIM_RXD_MAXCNT = size;
    SPIM_START = 1;
    while (!take_event(&SPIM_END)) {}
}

static void ads_command(uint8_t command) {
    ads_sent[0] = command;
    ads_exchange(1);
}

/* RREG or WREG on one register. Returns what came back in the place of the value. */
static uint8_t ads_access(int command, int address, int value) {
    ads_sent[0] = (uint8_t)(command | address);
    ads_sent[1] = 0; /* the number of registers, less one */
    ads_sent[2] = (uint8_t)value;
    ads_exchange(3);
    return ads_received[2];
}

/* Returns whether the register then holds the value. */
static int ads_set(int address, int value) {
    int read_only = address == ADS_CONFIG3 ? CONFIG3_BIAS_STATUS : 0;
    ads_access(ADS_WREG, address, value);
    return (ads_access(ADS_RREG, address, 0) & ~read_only) == value;
}

/* It then converts nothing, and drives no current into the electrodes. */
static void ads_reset(void) {
    set_low(RESET_PIN);
    spin_us(ADS_PAUSE_US);
    set_high(RESET_PIN);
    spin_us(ADS_RESET_US);
}

static int ads_set_channels(int channels) {
    int in_use = (1 << channels) - 1;
    int channel;
    for (channel = 0; channel < ADS_CHANNELS; channel++) {
        int input = channel < channels ? CHANNEL_ELECTRODES : CHANNEL_POWERED_DOWN | CHANNEL_SHORTED;
        if (!ads_set(ADS_CH1SET + channel, CHANNEL_GAIN_24 | input)) return 0;
    }
    return ads_set(ADS_BIAS_SENSP, in_use) && ads_set(ADS_BIAS_SENSN, in_use) &&
           ads_set(ADS_LOFF_SENSP, in_use) && ads_set(ADS_LOFF_SENSN, in_use);
}

/* From any state to ready for ads_start. Returns whether it is an ADS1299 and has taken every setting. */
static int ads_set_up(int channels) {
    int config3 = CONFIG3_RESERVED | CONFIG3_REFERENCE_ON | CONFIG3_BIAS_AT_MID_SUPPLY | CONFIG3_BIAS_ON;
    set_high(RESET_PIN);
    sleep_ms(ADS_POWER_ON_MS); /* its power may only just have come */
    ads_reset();
    ads_command(ADS_SDATAC); /* it wakes in RDATAC, in which it ignores register commands */
    if ((ads_access(ADS_RREG, ADS_ID, 0) & ID_WITHOUT_REVISION) != ID_OF_8_CHANNELS) return 0;
    if (!ads_set(ADS_CONFIG1, CONFIG1_RESERVED | CONFIG1_250_HZ)) return 0;
    if (!ads_set(ADS_CONFIG3, config3)) return 0;
    if (!ads_set(ADS_LOFF, LOFF_DC_6_NA_AT_95_PERCENT)) return 0;
    if (!ads_set(ADS_CONFIG4, CONFIG4_COMPARATORS_ON)) return 0;
    if (!ads_set_channels(channels)) return 0;
    sleep_ms(ADS_REFERENCE_MS);
    return 1;
}

/* DRDY first falls once the chip's filter has settled. From then on each SPIM_START reads a frame. */
static void ads_start(void) {
    ads_command(ADS_START);
    ads_command(ADS_RDATAC);
    SPIM_TXD_MAXCNT = 0;
    SPIM_RXD_MAXCNT = ADS_FRAME_BYTES;
}

/* ---- Frames ---- */

static uint32_t ads_word(int index) {
    const volatile uint8_t *bytes = ads_received + ADS_WORD_BYTES * index;
    return (uint32_t)bytes[0] << 16 | (uint32_t)bytes[1] << 8 | bytes[2];
}

/* Returns whether what has been read is a frame. A channel's lead is off if either of its electrodes is. */
static int ads_decode(int channels, float *sample_uv, uint32_t *leads_off) {
    uint32_t status = ads_word(0);
    int channel;
    if (status >> STATUS_MARK_SHIFT != STATUS_MARK) return 0;
    *leads_off = (status >> STATUS_P_SHIFT | status >> STATUS_N_SHIFT) & STATUS_CHANNELS;
    for (channel = 0; channel < channels; channel++) {
        int32_t counts = (int32_t)(ads_word(1 + channel) ^ ADS_SIGN_BIT) - ADS_SIGN_BIT;
        sample_uv[channel] = (float)counts * ADS_UV_PER_COUNT;
    }
    return 1;
}
#endif
