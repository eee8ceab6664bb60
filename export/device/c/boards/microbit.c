/* Cortex-M0: the nRF51822 of the BBC micro:bit.
 * cpu: -mcpu=cortex-m0
 * flash: 0x0
 * slots: 0x14000
 * slot_size: 0x16000
 * page_size: 0x400
 * ram: 0x20000000
 * ram_size: 0x4000
 * tick_hz: 16000000
 * own_ram: 104
 * emulator: microbit
 */
#include "board.h"
#include "test_signal.h"

/* The registers, by their names in Nordic's reference manual. */
#define UART_BASE 0x40002000
#define UART_STARTRX REGISTER(UART_BASE + 0x000)
#define UART_STARTTX REGISTER(UART_BASE + 0x008)
#define UART_RXDRDY REGISTER(UART_BASE + 0x108) /* set when a byte has come */
#define UART_TXDRDY REGISTER(UART_BASE + 0x11c) /* set when a byte has gone */
#define UART_INTENSET REGISTER(UART_BASE + 0x304)
#define UART_ENABLE REGISTER(UART_BASE + 0x500)
#define UART_PSELTXD REGISTER(UART_BASE + 0x50c)
#define UART_PSELRXD REGISTER(UART_BASE + 0x514)
#define UART_RXD REGISTER(UART_BASE + 0x518)
#define UART_TXD REGISTER(UART_BASE + 0x51c)
#define UART_BAUDRATE REGISTER(UART_BASE + 0x524)

#define NVMC_BASE 0x4001e000 /* the flash's controller */
#define NVMC_READY REGISTER(NVMC_BASE + 0x400)
#define NVMC_CONFIG REGISTER(NVMC_BASE + 0x504)
#define NVMC_ERASEPAGE REGISTER(NVMC_BASE + 0x508)

#define CLOCK_HFCLKSTART REGISTER(0x40000000) /* starts the crystal */
#define CLOCK_HFCLKSTARTED REGISTER(0x40000100)

#define TIMER_BASE 0x40008000 /* TIMER0, the only one of 32 bits. The nRF51 has no SysTick */
#define TIMER_START REGISTER(TIMER_BASE + 0x000)
#define TIMER_CAPTURE REGISTER(TIMER_BASE + 0x040) /* copies the count to CC */
#define TIMER_BITMODE REGISTER(TIMER_BASE + 0x508)
#define TIMER_PRESCALER REGISTER(TIMER_BASE + 0x510)
#define TIMER_CC REGISTER(TIMER_BASE + 0x540)

#define GPIO_OUTSET REGISTER(0x50000508)
#define GPIO_PIN_CNF(pin) REGISTER(0x50000700 + 4 * (pin))

enum { TIMER_32_BITS = 3, PIN_INPUT = 0, PIN_OUTPUT = 3 };
enum { TX_PIN = 24, RX_PIN = 25 }; /* to the USB bridge */
enum { BAUD_115200 = 0x01d7e000, UART_ENABLED = 4, INTERRUPT_ON_RXDRDY = 4 };
enum { FLASH_READ = 0, FLASH_WRITE = 1, FLASH_ERASE = 2 };

void board_start(void) {
    CLOCK_HFCLKSTART = 1; /* the RC oscillator may be 5 % off, too much for the UART and the sampling rate */
    while (!CLOCK_HFCLKSTARTED) {}
    TIMER_BITMODE = TIMER_32_BITS;
    TIMER_PRESCALER = 0; /* 16 MHz */
    TIMER_START = 1;

    GPIO_OUTSET = 1u << TX_PIN;
    GPIO_PIN_CNF(TX_PIN) = PIN_OUTPUT;
    GPIO_PIN_CNF(RX_PIN) = PIN_INPUT;
    UART_PSELTXD = TX_PIN;
    UART_PSELRXD = RX_PIN;
    UART_BAUDRATE = BAUD_115200;
    UART_ENABLE = UART_ENABLED;
    UART_STARTRX = 1;
    UART_STARTTX = 1;
    UART_INTENSET = INTERRUPT_ON_RXDRDY;
}

uint32_t board_ticks(void) {
    TIMER_CAPTURE = 1;
    return TIMER_CC;
}

int board_receive(void) {
    if (!UART_RXDRDY) return -1;
    UART_RXDRDY = 0;
    return (int)(UART_RXD & 0xff);
}

void board_send(uint8_t byte) {
    UART_TXDRDY = 0;
    UART_TXD = byte;
    while (!UART_TXDRDY) {}
}

/* It first waits for the flash to finish what it does. */
static void set_flash_mode(uint32_t mode) {
    while (!NVMC_READY) {}
    NVMC_CONFIG = mode;
}

void board_erase(uint8_t *page) {
    set_flash_mode(FLASH_ERASE);
    NVMC_ERASEPAGE = (uint32_t)page;
    set_flash_mode(FLASH_READ);
}

void board_program(uint32_t *target, uint32_t word) {
    set_flash_mode(FLASH_WRITE);
    REGISTER(target) = word;
    set_flash_mode(FLASH_READ);
}
