/* Counts the instructions of an image: first of every call of every stage, then of all of it through the C interface.
 *
 * It reads `job`: the image's bytes, the image, and for each input its values in a block, its length and its values.
 * It writes `calls`: for each call its node, its windows, its ticks, and the ticks of the stage alone.
 * `total` is the ticks through the interface, and `frames` is what the last node gave. */
#include "emulated.h"
#include "neoedge.c"

enum { MOST_INPUTS = 64 };
typedef struct { int block, left; const float *next; } Input;

static void ignore(void *context, int node, const float *values, int count) {}

static void ignore_finding(void *context, const neoedge_event *event) {}

static void read_inputs(Input *inputs, int count) {
    const uint32_t *at = JOB + 1 + JOB[0] / 4;
    for (int k = 0; k < count; k++, at += 2 + at[1]) inputs[k] = (Input){at[0], at[1], (const float *)(at + 2)};
}

static __attribute__((noinline, hot)) void time_call(struct ne_loader_Engine *core, uint32_t *call, FILE *frames) {
    struct ne_stage_Stage stage;
    uint32_t begun = TIMER_VALUE;
    ne_stage_Run run = ne_engine_set_up(core, call[0], call[1], &stage);
    uint32_t set_up = TIMER_VALUE;
    int count = run(&stage);
    call[3] = set_up - TIMER_VALUE;
    ne_engine_hand_on(core, call[0], stage.out, count);
    call[2] = begun - TIMER_VALUE;
    if (call[0] == core->header->node_count - 1) fwrite(stage.out, 4, count * stage.width, frames);
}

/* Returns whether any stage ran. */
static int sweep(struct ne_loader_Engine *core, FILE *calls, FILE *frames) {
    int has_run = 0;
    for (int node = core->header->input_count; node < core->header->node_count; node++) {
        int ready = ne_engine_windows_ready(core, core->nodes + node);
        uint32_t call[4] = {node, ready ? ne_engine_windows_with_room(core, node, ready) : 0};
        if (!call[1]) continue;
        time_call(core, call, frames);
        fwrite(call, sizeof call, 1, calls);
        has_run = 1;
    }
    return has_run;
}

static int time_stages(struct ne_loader_Engine *core) {
    Input inputs[MOST_INPUTS];
    FILE *calls = fopen("calls", "wb"), *frames = fopen("frames", "wb");
    int is_moving = 1;
    read_inputs(inputs, core->header->input_count);
    while (is_moving) {
        is_moving = 0;
        for (int k = 0; k < core->header->input_count; k++) {
            int width = core->nodes[k].width;
            int offered = inputs[k].left < inputs[k].block ? inputs[k].left : inputs[k].block;
            int taken = width * ne_engine_write(core, k, inputs[k].next, offered / width, 1);
            inputs[k].next += taken;
            inputs[k].left -= taken;
            is_moving |= taken;
        }
        while (sweep(core, calls, frames)) is_moving = 1;
    }
    return fclose(calls) | fclose(frames);
}

/* An exported image is fed a sample at a time and gives findings. Any other has its first input pushed in blocks. */
static uint32_t time_interface(const struct ne_loader_Engine *core) {
    static neoedge engine;
    Input inputs[MOST_INPUTS];
    float sample[MOST_INPUTS];
    uint32_t ticks = 0, begun;
    read_inputs(inputs, core->header->input_count);
    if (core->directory) neoedge_start_findings(&engine, JOB + 1, JOB[0], WORK, WORK_BYTES, ignore_finding, NULL);
    else neoedge_start(&engine, JOB + 1, JOB[0], WORK, WORK_BYTES, ignore, NULL);
    for (int at = 0; core->directory && at < inputs->left; at++) {
        for (int k = 0; k < core->header->input_count; k++) sample[k] = inputs[k].next[at];
        begun = TIMER_VALUE;
        neoedge_feed(&engine, sample);
        ticks += begun - TIMER_VALUE;
    }
    if (core->directory || core->header->input_count > 1) return ticks;
    begun = TIMER_VALUE;
    for (int at = 0; at + inputs->block <= inputs->left; at += inputs->block)
        neoedge_push_input(&engine, 0, inputs->next + at, inputs->block);
    return begun - TIMER_VALUE;
}

int main(void) {
    static struct ne_loader_Engine core;
    uint32_t total;
    read_job();
    if (ne_engine_start(&core, JOB + 1, JOB[0], WORK, WORK_BYTES) < 0) return 1;
    core.sink = ignore;
    if (time_stages(&core)) return 1;
    total = time_interface(&core);
    return write_words("total", &total, 1);
}
