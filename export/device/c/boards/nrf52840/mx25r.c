#include "mx25r.h"
#include "chip.h"
#include "clock.h"

enum { PAGE_PROGRAM = 0x02, READ = 0x03, READ_STATUS = 0x05, WRITE_ENABLE = 0x06, SECTOR_ERASE = 0x20, READ_ID = 0x9f };
enum { STATUS_BUSY = 1, STATUS_WRITE_ENABLED = 2, PAGE_BYTES = 256 };
#define NO_ADDRESS 0xffffffffu
enum { LONGEST_BUSY_MS = 500 }; /* twice the longest erase of a sector */

static const Mx25rPins *pins;
static void (*while_busy)(void);
static int is_there; /* as far as is known */

void mx25r_connect(const Mx25rPins *wiring, void (*wait)(void)) {
    pins = wiring;
    while_busy = wait;
    set_high(pins->cs);
    set_high(pins->wp);
    set_high(pins->hold);
    GPIO_PIN_CNF(pins->cs) = PIN_OUTPUT;
    GPIO_PIN_CNF(pins->wp) = PIN_OUTPUT;
    GPIO_PIN_CNF(pins->hold) = PIN_OUTPUT;
    GPIO_PIN_CNF(pins->sclk) = PIN_OUTPUT;
    GPIO_PIN_CNF(pins->si) = PIN_OUTPUT;
    GPIO_PIN_CNF(pins->so) = PIN_INPUT_PULLED_DOWN;
    SPIM_PSEL_SCK(SPIM1) = pins->sclk;
    SPIM_PSEL_MOSI(SPIM1) = pins->si;
    SPIM_PSEL_MISO(SPIM1) = pins->so;
    SPIM_FREQUENCY(SPIM1) = SPIM_8_MHZ;
    SPIM_CONFIG(SPIM1) = SPIM_MODE_0;
    SPIM_ENABLE(SPIM1) = SPIM_ENABLED;
}

/* The DMA reads only RAM, where littlefs has its caches. One of the two buffers is null. */
static void transfer(const void *sent, void *received, uint32_t count) {
    SPIM_TXD_PTR(SPIM1) = (uint32_t)sent;
    SPIM_TXD_MAXCNT(SPIM1) = sent ? count : 0;
    SPIM_RXD_PTR(SPIM1) = (uint32_t)received;
    SPIM_RXD_MAXCNT(SPIM1) = received ? count : 0;
    __asm__ volatile("" ::: "memory");
    SPIM_START(SPIM1) = 1;
    while (!take_event(&SPIM_END(SPIM1))) {}
    __asm__ volatile("" ::: "memory");
}

static void command(int code, uint32_t address, const void *sent, void *received, uint32_t count) {
    uint8_t head[] = {(uint8_t)code, (uint8_t)(address >> 16), (uint8_t)(address >> 8), (uint8_t)address};
    set_low(pins->cs);
    transfer(head, 0, address == NO_ADDRESS ? 1 : sizeof head);
    if (count) transfer(sent, received, count);
    set_high(pins->cs);
}

static int status(void) {
    uint8_t bits = 0;
    command(READ_STATUS, NO_ADDRESS, 0, &bits, 1);
    return bits;
}

static int finish(void) {
    uint32_t start = stamp();
    while (status() & STATUS_BUSY) {
        if (stamp() - start > LONGEST_BUSY_MS * STAMPS_PER_MS) return is_there = 0;
        while_busy();
    }
    return 1;
}

/* A reset of the core may have come during an erase. A flash that is not there must not read as an empty one. */
static int is_ready(void) {
    uint8_t id[3] = {0};
    if (is_there) return 1;
    if (finish()) command(READ_ID, NO_ADDRESS, 0, id, sizeof id);
    return is_there = id[0] == 0xc2 && id[1] == 0x28 && id[2] == 0x17;
}

static int change(int code, uint32_t address, const void *bytes, uint32_t count) {
    if (!is_ready()) return 0;
    command(WRITE_ENABLE, NO_ADDRESS, 0, 0, 0);
    if ((status() & (STATUS_BUSY | STATUS_WRITE_ENABLED)) != STATUS_WRITE_ENABLED) return is_there = 0;
    command(code, address, bytes, 0, count);
    return finish();
}

int mx25r_read(uint32_t address, void *bytes, uint32_t count) {
    feed_watchdog();
    if (address < 2 * 4096) is_there = 0; /* littlefs's superblocks. If they seem damaged, all is formatted */
    if (!is_ready()) return -1;
    command(READ, address, 0, bytes, count);
    return 0;
}

/* A write that passes a page's end would wrap to its start. */
int mx25r_program(uint32_t address, const void *bytes, uint32_t count) {
    uint32_t done, part;
    for (done = 0; done < count; done += part) {
        part = PAGE_BYTES - (address + done) % PAGE_BYTES;
        if (part > count - done) part = count - done;
        if (!change(PAGE_PROGRAM, address + done, (const uint8_t *)bytes + done, part)) return -1;
    }
    return 0;
}

int mx25r_erase(uint32_t address) { return change(SECTOR_ERASE, address, 0, 0) ? 0 : -1; }
