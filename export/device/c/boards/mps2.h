/* Arm's MPS2 boards: a CMSDK UART at the board's UART_BASE, and RAM where a product has flash. */
#include "test_signal.h"

extern const uint32_t mps2_uart_base;
#ifdef UART_BASE
const uint32_t mps2_uart_base = UART_BASE;
#endif
