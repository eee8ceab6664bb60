/* Cortex-M0: the nRF51822 of the BBC micro:bit.
 * cpu: -mcpu=cortex-m0
 * flash: 0x0
 * slots: 0x14000
 * slot_size: 0x16000
 * page_size: 0x400
 * ram: 0x20000000
 * ram_size: 0x4000
 * tick_hz: 16000000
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

enum { TX_PIN = 24, RX_PIN = 25 }; /* to the USB bridge */
enum { BAUD_115200 = 0x01d7e000, UART_ENABLED = 4, INTERRUPT_ON_RXDRDY = 4 };
enum { FLASH_READ = 0, FLASH_WRITE = 1, FLASH_ERASE = 2 };

void board_start(void) {
    UART_PSELTXD = TX_PIN;
    UART_PSELRXD = RX_PIN;
    UART_BAUDRATE = BAUD_115200;
    UART_ENABLE = UART_ENABLED;
    UART_STARTRX = 1;
    UART_STARTTX = 1;
    UART_INTENSET = INTERRUPT_ON_RXDRDY;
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
