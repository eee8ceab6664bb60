/* Counts the instructions of every call of every stage, on QEMU's mps2-an386 with semihosting.
 *
 * It reads `job`: the image's bytes, the image, the inputs' count, and for each input its values in a block, its
 * length and its values. It writes `calls`: for each call its node, its windows and its ticks. */
#include <stdio.h>
#include <stdlib.h>
#include "neoedge.c"

#define REGISTER(address) (*(volatile uint32_t *)(address))
#define CPACR REGISTER(0xe000ed88)
#define TIMER_CONTROL REGISTER(0x40000000)
#define TIMER_VALUE REGISTER(0x40000004) /* 32 bits, which run down */
#define JOB ((uint32_t *)0x21000000)     /* 16 MB of RAM */
#define ARENA ((float *)0x20000000)
enum { JOB_WORDS = 1 << 21, ARENA_BYTES = 1 << 22, MOST_INPUTS = 64 };

void _start(void);

static void reset(void) {
#ifdef __ARM_FP
    CPACR |= 0xfu << 20;
#endif
    _start();
}

__attribute__((section(".vectors"), used)) static void *const vectors[] = {(void *)0x22000000, reset};

static void ignore(void *context, int node, const float *values, int count) {
    (void)context, (void)node, (void)values, (void)count;
}

static __attribute__((noinline, hot)) uint32_t timed(struct ne_loader_Engine *core, int node, int windows) {
    uint32_t before = TIMER_VALUE;
    ne_engine_invoke(core, node, windows);
    return before - TIMER_VALUE;
}

/* Returns whether any stage ran. */
static int sweep(struct ne_loader_Engine *core, FILE *calls) {
    int has_run = 0, node;
    for (node = core->header->input_count; node < core->header->node_count; node++) {
        int ready = ne_engine_windows_ready(core, core->nodes + node);
        uint32_t call[3] = {node, ready ? ne_engine_windows_with_room(core, node, ready) : 0};
        if (!call[1]) continue;
        call[2] = timed(core, node, call[1]);
        fwrite(call, sizeof call, 1, calls);
        has_run = 1;
    }
    return has_run;
}

int main(void) {
    static struct ne_loader_Engine core;
    struct { int block, left; const float *next; } inputs[MOST_INPUTS];
    FILE *calls = fopen("calls", "wb");
    const uint32_t *at;
    int input_count, is_moving = 1, k;
    fread(JOB, 4, JOB_WORDS, fopen("job", "rb"));
    if (ne_engine_start(&core, JOB + 1, JOB[0], ARENA, ARENA_BYTES) < 0) return 1;
    core.sink = ignore;
    at = JOB + 1 + JOB[0] / 4;
    input_count = *at++;
    for (k = 0; k < input_count; k++, at += 2 + at[1]) {
        inputs[k].block = at[0];
        inputs[k].left = at[1];
        inputs[k].next = (const float *)(at + 2);
    }
    TIMER_VALUE = ~0u;
    TIMER_CONTROL = 1;
    while (is_moving) {
        is_moving = 0;
        for (k = 0; k < input_count; k++) {
            int width = core.nodes[k].width;
            int offered = inputs[k].left < inputs[k].block ? inputs[k].left : inputs[k].block;
            int taken = width * ne_engine_write(&core, k, inputs[k].next, offered / width, 1);
            inputs[k].next += taken;
            inputs[k].left -= taken;
            is_moving |= taken;
        }
        is_moving |= sweep(&core, calls);
    }
    return fclose(calls);
}
