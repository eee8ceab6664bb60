/* Names and times are those of its data sheet, SBAS499. */
#include "ads1299.h"
#include "chip.h"
#include "clock.h"
#include "neoedge_device.h"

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
enum { ID_FAMILY = 0x1c, ID_OF_ADS1299 = 0x1c, ID_CHANNELS = 0x03 /* 0, 1 and 2 for 4, 6 and 8 */ };
enum { CONFIG1_RESERVED = 0x90, CONFIG1_250_HZ = 0x06 };
enum {
    CONFIG3_REFERENCE_ON = 0x80, CONFIG3_RESERVED = 0x60, CONFIG3_BIAS_AT_MID_SUPPLY = 0x08, CONFIG3_BIAS_ON = 0x04,
    CONFIG3_BIAS_STATUS = 0x01 /* can only be read */
};
enum { LOFF_DC_6_NA_AT_95_PERCENT = 0x00, LOFF_AC_6_NA_AT_31_HZ = 0x02 };
enum { CHANNEL_POWERED_DOWN = 0x80, CHANNEL_GAIN_24 = 0x60, CHANNEL_ELECTRODES = 0x00, CHANNEL_SHORTED = 0x01 };
enum { CONFIG4_COMPARATORS_ON = 0x02 };

/* A frame is a status word and a word for each channel, with the highest byte first.
 * The status is 1100, eight lead-off bits of the P inputs, eight of the N inputs, and four of the GPIO pins. */
enum { ADS_WORD_BYTES = 3, ADS_FRAME_BYTES = ADS_WORD_BYTES * (1 + ADS_MOST_CHANNELS), ADS_SIGN_BIT = 0x800000 };
enum { STATUS_MARK = 0xc, STATUS_MARK_SHIFT = 20, STATUS_P_SHIFT = 12, STATUS_N_SHIFT = 4, STATUS_CHANNELS = 0xff };

/* The DMA's buffers. It cannot read flash. */
static volatile uint8_t ads_sent[3], ads_received[ADS_FRAME_BYTES];

static const AdsPins *pins;
static int chip_channels;

void ads_connect(const AdsPins *wiring) {
    pins = wiring;
    GPIO_PIN_CNF(pins->sclk) = PIN_OUTPUT; /* all four start low, as the chip's inputs must while its power rises */
    GPIO_PIN_CNF(pins->din) = PIN_OUTPUT;
    GPIO_PIN_CNF(pins->cs) = PIN_OUTPUT;
    GPIO_PIN_CNF(pins->reset) = PIN_OUTPUT;
    GPIO_PIN_CNF(pins->dout) = PIN_INPUT_PULLED_DOWN; /* with no chip there, neither an ID nor a status is valid */
    GPIO_PIN_CNF(pins->drdy) = PIN_INPUT_PULLED_UP;
    SPIM_PSEL_SCK(SPIM2) = pins->sclk;
    SPIM_PSEL_MOSI(SPIM2) = pins->din;
    SPIM_PSEL_MISO(SPIM2) = pins->dout;
    SPIM_FREQUENCY(SPIM2) = SPIM_2_MHZ; /* a byte outlasts the 4 tCLK of decoding, so a command's bytes need no gaps */
    SPIM_CONFIG(SPIM2) = SPIM_MODE_1;
    SPIM_ORC(SPIM2) = 0; /* DIN must stay low while a frame is read */
    SPIM_TXD_PTR(SPIM2) = (uint32_t)ads_sent;
    SPIM_RXD_PTR(SPIM2) = (uint32_t)ads_received;
    SPIM_ENABLE(SPIM2) = SPIM_ENABLED;
}

/* ---- Commands ---- */

/* CS is low but for these pulses. */
void ads_realign(void) {
    spin_us(ADS_PAUSE_US);
    set_high(pins->cs);
    spin_us(ADS_PAUSE_US);
    set_low(pins->cs);
}

static void ads_exchange(uint32_t size) {
    ads_realign();
    SPIM_TXD_MAXCNT(SPIM2) = size;
    SPIM_RXD_MAXCNT(SPIM2) = size;
    SPIM_START(SPIM2) = 1;
    while (!take_event(&SPIM_END(SPIM2))) {}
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

void ads_reset(void) {
    set_low(pins->reset);
    spin_us(ADS_PAUSE_US);
    set_high(pins->reset);
    spin_us(ADS_RESET_US);
}

static int ads_set_channels(int channels) {
    int in_use = (1 << channels) - 1;
    int channel;
    for (channel = 0; channel < chip_channels; channel++) {
        int input = channel < channels ? CHANNEL_ELECTRODES : CHANNEL_POWERED_DOWN | CHANNEL_SHORTED;
        if (!ads_set(ADS_CH1SET + channel, CHANNEL_GAIN_24 | input)) return 0;
    }
    return ads_set(ADS_BIAS_SENSP, in_use) && ads_set(ADS_BIAS_SENSN, in_use);
}

static int ads_set_currents(int channels, AdsCurrents currents) {
    int in_use = (1 << channels) - 1;
    return ads_set(ADS_LOFF, currents == ADS_WATCH_LEADS ? LOFF_DC_6_NA_AT_95_PERCENT : LOFF_AC_6_NA_AT_31_HZ) &&
           ads_set(ADS_LOFF_SENSP, currents == ADS_EXCITE_NEGATIVE ? 0 : in_use) &&
           ads_set(ADS_LOFF_SENSN, currents == ADS_EXCITE_POSITIVE ? 0 : in_use);
}

static void ads_read_continuously(void) {
    ads_command(ADS_RDATAC);
    SPIM_TXD_MAXCNT(SPIM2) = 0;
    SPIM_RXD_MAXCNT(SPIM2) = ADS_WORD_BYTES * (1 + (uint32_t)chip_channels);
}

/* A line that nothing drives reads as all zeros or all ones. */
static int ads_identify(int channels) {
    int id = ads_access(ADS_RREG, ADS_ID, 0);
    if (id == 0 || id == 0xff) return NEOEDGE_NO_AMPLIFIER;
    chip_channels = 4 + 2 * (id & ID_CHANNELS);
    if ((id & ID_FAMILY) != ID_OF_ADS1299 || chip_channels > ADS_MOST_CHANNELS) return NEOEDGE_WRONG_AMPLIFIER;
    return channels > chip_channels ? NEOEDGE_WRONG_AMPLIFIER : 0;
}

/* DRDY first falls once the chip's filter has settled. */
int ads_start(int channels) {
    int config3 = CONFIG3_RESERVED | CONFIG3_REFERENCE_ON | CONFIG3_BIAS_AT_MID_SUPPLY | CONFIG3_BIAS_ON;
    int error;
    set_high(pins->reset);
    sleep_ms(ADS_POWER_ON_MS); /* its power may only just have come */
    ads_reset();
    ads_command(ADS_SDATAC); /* it wakes in RDATAC, in which it ignores register commands */
    error = ads_identify(channels);
    if (error) return error;
    if (!ads_set(ADS_CONFIG1, CONFIG1_RESERVED | CONFIG1_250_HZ) || !ads_set(ADS_CONFIG3, config3) ||
        !ads_set(ADS_CONFIG4, CONFIG4_COMPARATORS_ON) || !ads_set_channels(channels) ||
        !ads_set_currents(channels, ADS_WATCH_LEADS)) {
        ads_reset(); /* half a set-up may have turned the currents on */
        return NEOEDGE_NO_AMPLIFIER;
    }
    sleep_ms(ADS_REFERENCE_MS);
    ads_command(ADS_START);
    ads_read_continuously();
    return 0;
}

int ads_switch_currents(int channels, AdsCurrents currents) {
    int is_set;
    ads_command(ADS_SDATAC);
    is_set = ads_set_currents(channels, currents);
    ads_read_continuously();
    return is_set;
}

/* ---- Frames ---- */

static uint32_t ads_word(int index) {
    const volatile uint8_t *bytes = ads_received + ADS_WORD_BYTES * index;
    return (uint32_t)bytes[0] << 16 | (uint32_t)bytes[1] << 8 | bytes[2];
}

int ads_decode(int channels, float *sample_uv, uint32_t *leads_off) {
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
