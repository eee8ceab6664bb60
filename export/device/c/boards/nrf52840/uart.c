/* DMA and an interrupt are on one side of two rings, and the main loop on the other. */
#include "uart.h"
#include "board.h"
#include "chip.h"

#if BOARD_BAUD != 115200
#error "give UARTE_BAUDRATE the value for this baud rate"
#endif

/* A power of two, and more than a packet. The host sends one request and waits, so no work is too long for it. */
enum { UART_RING_BYTES = 256 };

/* The counts only grow, and each has one writer, so neither side has to lock the other out. */
typedef struct {
    uint32_t written, read;
    uint8_t bytes[UART_RING_BYTES];
} ByteRing;

static volatile ByteRing incoming, outgoing;
static volatile uint8_t arriving_byte;
static volatile uint32_t bytes_in_flight; /* of `outgoing`, which the DMA is sending */

static int is_full(const volatile ByteRing *ring) { return ring->written - ring->read == UART_RING_BYTES; }

static void append(volatile ByteRing *ring, uint8_t byte) {
    ring->bytes[ring->written % UART_RING_BYTES] = byte;
    ring->written++;
}

void uart_start(uint32_t txd_pin, uint32_t rxd_pin) {
    GPIO_PIN_CNF(rxd_pin) = PIN_INPUT_PULLED_UP; /* an open line is idle */
    set_high(txd_pin);
    GPIO_PIN_CNF(txd_pin) = PIN_OUTPUT;
    UARTE_PSEL_TXD = txd_pin;
    UARTE_PSEL_RXD = rxd_pin;
    UARTE_BAUDRATE = UARTE_115200_BAUD;
    UARTE_ENABLE = UARTE_ENABLED;
    /* A byte at a time, since the DMA does not say how far it has come. The UARTE holds the next few meanwhile. */
    UARTE_RXD_PTR = (uint32_t)&arriving_byte;
    UARTE_RXD_MAXCNT = 1;
    UARTE_INTENSET = UARTE_ON_ENDRX | UARTE_ON_ENDTX;
    UARTE_STARTRX = 1;
    firmware_enable_interrupt(UARTE0_INTERRUPT);
}

/* Sends what waits, as far as the ring's end. Only while nothing is in flight. */
static void send_waiting_bytes(void) {
    uint32_t first = outgoing.read % UART_RING_BYTES;
    uint32_t count = outgoing.written - outgoing.read;
    if (count > UART_RING_BYTES - first) count = UART_RING_BYTES - first;
    bytes_in_flight = count;
    if (count == 0) return;
    UARTE_TXD_PTR = (uint32_t)&outgoing.bytes[first];
    UARTE_TXD_MAXCNT = count;
    UARTE_STARTTX = 1;
}

void uart_on_interrupt(void) {
    if (take_event(&UARTE_ENDRX)) {
        uint8_t byte = arriving_byte;
        UARTE_STARTRX = 1;
        if (!is_full(&incoming)) append(&incoming, byte); /* else the packet's CRC fails, and it is sent again */
    }
    if (take_event(&UARTE_ENDTX)) {
        outgoing.read += bytes_in_flight;
        send_waiting_bytes();
    }
}

int board_receive(void) {
    uint8_t byte;
    if (incoming.read == incoming.written) return -1;
    byte = incoming.bytes[incoming.read % UART_RING_BYTES];
    incoming.read++;
    return byte;
}

void board_send(uint8_t byte) {
    while (is_full(&outgoing)) firmware_sleep_until_interrupt();
    append(&outgoing, byte);
    if (bytes_in_flight == 0) send_waiting_bytes();
}
