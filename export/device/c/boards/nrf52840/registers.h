/* The registers of the nRF52840 that the port uses, by their names in Nordic's product specification.
 * A task starts when 1 is written to it. An event reads 1 until 0 is written to it. */
#ifndef NRF52840_REGISTERS_H
#define NRF52840_REGISTERS_H
#include "cortex_m.h"

enum { UARTE0_INTERRUPT = 2, GPIOTE_INTERRUPT = 6, SPIM2_INTERRUPT = 35, RTC2_INTERRUPT = 36, FPU_INTERRUPT = 38 };

#define NVIC_ICPR1 REGISTER(0xe000e284) /* clears pending interrupts from 32 up */

#define CLOCK_HFCLKSTART REGISTER(0x40000000)
#define CLOCK_LFCLKSTART REGISTER(0x40000008)
#define CLOCK_LFCLKSTARTED REGISTER(0x40000104)
#define CLOCK_LFCLKSRC REGISTER(0x40000518)
enum { LFCLK_CRYSTAL = 1, LFCLK_HZ = 32768 };

#define POWER_RESETREAS REGISTER(0x40000400) /* gathers the causes of resets; writing a 1 clears it */
#define POWER_DCDCEN REGISTER(0x40000578)
#define POWER_MAINREGSTATUS REGISTER(0x40000640) /* 1 if the supply is on VDDH */
#define APPROTECT_DISABLE REGISTER(0x40000558)
enum { RESET_BY_PIN = 1, RESET_BY_WATCHDOG = 1 << 1 };

#define FICR_DEVICEID REGISTER(0x10000060)
#define FICR_PART REGISTER(0x10000130) /* this and the next are as Nordic's start-up code reads them */
#define FICR_REVISION REGISTER(0x10000134)
#define UICR_PSELRESET(index) REGISTER(0x10001200 + 4 * (index))
#define UICR_APPROTECT REGISTER(0x10001208)
enum { PART_52840 = 8, FIRST_LOCKING_REVISION = 5 };

#define SAADC_BASE 0x40007000
#define SAADC_START REGISTER(SAADC_BASE + 0x000)
#define SAADC_SAMPLE REGISTER(SAADC_BASE + 0x004)
#define SAADC_STOP REGISTER(SAADC_BASE + 0x008)
#define SAADC_STARTED REGISTER(SAADC_BASE + 0x100)
#define SAADC_END REGISTER(SAADC_BASE + 0x104)
#define SAADC_STOPPED REGISTER(SAADC_BASE + 0x114)
#define SAADC_ENABLE REGISTER(SAADC_BASE + 0x500)
#define SAADC_PSELP REGISTER(SAADC_BASE + 0x510)
#define SAADC_CONFIG REGISTER(SAADC_BASE + 0x518)
#define SAADC_RESOLUTION REGISTER(SAADC_BASE + 0x5f0)
#define SAADC_RESULT_PTR REGISTER(SAADC_BASE + 0x62c)
#define SAADC_RESULT_MAXCNT REGISTER(SAADC_BASE + 0x630)
enum { SAADC_FIFTH_OF_VDDH = 0x0d, SAADC_HALF_GAIN = 4 << 8, SAADC_40_US = 5 << 16, SAADC_12_BITS = 2 };

#define UARTE_BASE 0x40002000
#define UARTE_STARTRX REGISTER(UARTE_BASE + 0x000)
#define UARTE_STARTTX REGISTER(UARTE_BASE + 0x008)
#define UARTE_ENDRX REGISTER(UARTE_BASE + 0x110)
#define UARTE_ENDTX REGISTER(UARTE_BASE + 0x120)
#define UARTE_INTENSET REGISTER(UARTE_BASE + 0x304)
#define UARTE_ENABLE REGISTER(UARTE_BASE + 0x500)
#define UARTE_PSEL_TXD REGISTER(UARTE_BASE + 0x50c)
#define UARTE_PSEL_RXD REGISTER(UARTE_BASE + 0x514)
#define UARTE_BAUDRATE REGISTER(UARTE_BASE + 0x524)
#define UARTE_RXD_PTR REGISTER(UARTE_BASE + 0x534)
#define UARTE_RXD_MAXCNT REGISTER(UARTE_BASE + 0x538)
#define UARTE_TXD_PTR REGISTER(UARTE_BASE + 0x544)
#define UARTE_TXD_MAXCNT REGISTER(UARTE_BASE + 0x548)
enum { UARTE_ENABLED = 8, UARTE_ON_ENDRX = 1 << 4, UARTE_ON_ENDTX = 1 << 8, UARTE_115200_BAUD = 0x01d60000 };

#define GPIOTE_BASE 0x40006000 /* turns a pin's edges into events; this is its channel 0 */
#define GPIOTE_IN REGISTER(GPIOTE_BASE + 0x100)
#define GPIOTE_INTENSET REGISTER(GPIOTE_BASE + 0x304)
#define GPIOTE_CONFIG REGISTER(GPIOTE_BASE + 0x510)
enum { GPIOTE_ON_IN = 1 };
enum { GPIOTE_OFF = 0, GPIOTE_EVENT = 1, GPIOTE_PIN_SHIFT = 8, GPIOTE_FALLING = 2 << 16, GPIOTE_OUTINIT = 1 << 20 };

#define WDT_BASE 0x40010000
#define WDT_START REGISTER(WDT_BASE + 0x000)
#define WDT_RUNSTATUS REGISTER(WDT_BASE + 0x400)
#define WDT_CRV REGISTER(WDT_BASE + 0x504) /* the timeout, in periods of LFCLK */
#define WDT_RREN REGISTER(WDT_BASE + 0x508)
#define WDT_CONFIG REGISTER(WDT_BASE + 0x50c)
#define WDT_RR0 REGISTER(WDT_BASE + 0x600)
enum { WDT_USE_RR0 = 1, WDT_RUN_IN_SLEEP = 1, WDT_RELOAD = 0x6e524635 };

#define RTC1 0x40011000
#define RTC2 0x40024000
#define RTC_START(rtc) REGISTER((rtc) + 0x000)
#define RTC_TICK(rtc) REGISTER((rtc) + 0x100)
#define RTC_INTENSET(rtc) REGISTER((rtc) + 0x304)
#define RTC_COUNTER(rtc) REGISTER((rtc) + 0x504) /* 24 bits */
#define RTC_PRESCALER(rtc) REGISTER((rtc) + 0x508) /* it counts at LFCLK_HZ / (this + 1) */
enum { RTC_ON_TICK = 1 };

#define NVMC_BASE 0x4001e000 /* the flash's controller */
#define NVMC_READY REGISTER(NVMC_BASE + 0x400)
#define NVMC_CONFIG REGISTER(NVMC_BASE + 0x504)
#define NVMC_ERASEPAGE REGISTER(NVMC_BASE + 0x508)
#define NVMC_ICACHECNF REGISTER(NVMC_BASE + 0x540)
enum { FLASH_READ = 0, FLASH_WRITE = 1, FLASH_ERASE = 2, CACHE_ENABLED = 1 };

#define SPIM1 0x40004000
#define SPIM2 0x40023000
#define SPIM_START(spim) REGISTER((spim) + 0x010)
#define SPIM_END(spim) REGISTER((spim) + 0x118)
#define SPIM_INTENSET(spim) REGISTER((spim) + 0x304)
#define SPIM_INTENCLR(spim) REGISTER((spim) + 0x308)
#define SPIM_ENABLE(spim) REGISTER((spim) + 0x500)
#define SPIM_PSEL_SCK(spim) REGISTER((spim) + 0x508)
#define SPIM_PSEL_MOSI(spim) REGISTER((spim) + 0x50c)
#define SPIM_PSEL_MISO(spim) REGISTER((spim) + 0x510)
#define SPIM_FREQUENCY(spim) REGISTER((spim) + 0x524)
#define SPIM_RXD_PTR(spim) REGISTER((spim) + 0x534)
#define SPIM_RXD_MAXCNT(spim) REGISTER((spim) + 0x538)
#define SPIM_TXD_PTR(spim) REGISTER((spim) + 0x544)
#define SPIM_TXD_MAXCNT(spim) REGISTER((spim) + 0x548)
#define SPIM_CONFIG(spim) REGISTER((spim) + 0x554)
#define SPIM_ORC(spim) REGISTER((spim) + 0x5c0) /* what is sent once TXD's bytes have run out */
enum { SPIM_ENABLED = 7, SPIM_ON_END = 1 << 6, SPIM_2_MHZ = 0x20000000 };
#define SPIM_8_MHZ 0x80000000u
enum { SPIM_MODE_0 = 0, SPIM_MODE_1 = 1 << 1 }; /* bits are taken as the clock rises, or as it falls. It idles low */

/* A pin's number is as the PSEL registers take it. */
#define PIN(port, index) (32 * (port) + (index))
#define GPIO_BASE(pin) (0x50000000 + 0x300 * ((pin) / 32))
#define GPIO_OUTSET(pin) REGISTER(GPIO_BASE(pin) + 0x508)
#define GPIO_OUTCLR(pin) REGISTER(GPIO_BASE(pin) + 0x50c)
#define GPIO_PIN_CNF(pin) REGISTER(GPIO_BASE(pin) + 0x700 + 4 * ((pin) % 32))
enum { PIN_OUTPUT = 1, PIN_INPUT_PULLED_DOWN = 1 << 2, PIN_INPUT_PULLED_UP = 3 << 2 };
#endif
