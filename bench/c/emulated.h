/* What a program needs to run on QEMU's mps2-an386 with semihosting: its start, its job and a clock. */
#include <stdint.h>
#include <stdio.h>

#define REGISTER(address) (*(volatile uint32_t *)(address))
#define CPACR REGISTER(0xe000ed88)
#define TIMER_CONTROL REGISTER(0x40000000)
#define TIMER_VALUE REGISTER(0x40000004) /* 32 bits, which run down */
#define JOB ((uint32_t *)0x21000000)     /* 16 MB of RAM */
#define WORK ((float *)0x20000000)
enum { JOB_WORDS = 1 << 21, WORK_BYTES = 1 << 22 };

void _start(void);

static void reset(void) {
#ifdef __ARM_FP
    CPACR |= 0xfu << 20;
#endif
    TIMER_VALUE = ~0u;
    TIMER_CONTROL = 1;
    _start();
}

__attribute__((section(".vectors"), used)) void *const vectors[] = {(void *)0x22000000, reset};

static void read_job(void) { fread(JOB, 4, JOB_WORDS, fopen("job", "rb")); }

static int write_words(const char *name, const void *words, int count) {
    FILE *file = fopen(name, "wb");
    fwrite(words, 4, count, file);
    return fclose(file);
}
