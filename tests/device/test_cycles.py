"""The model of an M4's cycles, on loops that are counted here by hand from the tables of Arm's manual."""

from collections import Counter

import pytest
from pytest import approx

from neoedge.bench import run_benchmarks
from neoedge.bench.emulated import count_of, executable, profile, profiler, words
from neoedge.export.device.boards import board_named
from neoedge.export.device.costs import Core
from neoedge.export.device.cycles import Pipelining
from neoedge.export.device.images import device_program
from neoedge.export.device.modelled import modelled
from neoedge.simulator.subjects import Subject

# Each body, with its cycles at the best and at the worst pipelining. r1 points to RAM, and r2 is 0.
BODIES = {
    "adds r3, r3, #1; mla r3, r3, r3, r3; smlad r3, r3, r3, r3": (3, 3),
    "ldr r3, [r1]; nop.w": (3, 3),
    "ldr r3, [r1]; ldr r4, [r1, #4]; vldr s0, [r1]": (4, 6),
    "ldr r3, [r1]; ldr r4, [r1, r3]": (4, 4),  # the second needs the first for its address
    "adds r3, r1, #4; ldr r4, [r3]": (4, 4),
    "cmp r1, #4; ldr r4, [r1]": (3, 3),
    "str r2, [r1, #4]; str r2, [r1, r2]": (3, 3),
    "ldr r3, [r1, r2]; str r3, [r1, #20]": (3, 3),
    "ldr r3, [pc, #0]; nop.w": (3, 4),
    "ldrd r3, r4, [r1]; ldm r1, {r3, r4, r5}": (7, 7),
    "push {r3, r4, lr}; pop {r3, r4, lr}": (8, 8),
    "vldmia r1, {s0-s7}; vldr d4, [r1]": (12, 12),
    "vpush {d8-d10}; vpop {d8-d10}": (14, 14),
    "vmla.f32 s0, s1, s2; vfma.f32 s0, s3, s4": (6, 6),  # an addend may come late
    "vmul.f32 s0, s1, s2; vmla.f32 s3, s0, s4": (5, 5),
    "vmul.f32 s0, s1, s2; vadd.f32 s3, s3, s0": (3, 3),
    "vmul.f32 s0, s1, s2; vmul.f32 s4, s1, s2; vadd.f32 s3, s3, s0; vadd.f32 s5, s5, s4": (4, 4),
    "vsub.f32 s0, s1, s2; vstr s0, [r1]": (4, 4),
    "vdiv.f32 s0, s1, s2; vsqrt.f32 s3, s4": (28, 28),
    "vmov r3, s0; vmov.f32 s1, s2; vmov.f32 s1, #1.0": (4, 4),
    "udiv r3, r1, r1": (2, 12),
    "cmp r2, #0; it eq; addeq r3, r3, #1": (2, 3),
    "cmp.w r2, #0; it eq; vmlaeq.f32 s0, s1, s2": (5, 5),
    "cbnz r2, 2f; nop; 2:": (2, 2),
    "cbz r2, 2f; nop; 2:": (2, 4),
    "bl 2f; b 3f; 2: bx lr; 3:": (6, 12),
}
LOOP = (1 + 1 + 1, 1 + 1 + 3)  # a subtraction, a branch and its refill
FUNCTION = """
__attribute__((naked)) static void loop_%d(int turns, void *memory, int zero) {
    __asm(".syntax unified; push {r4, r5, r6, lr}; 1: %s; subs r0, #1; bne 1b; pop {r4, r5, r6, pc}");
}
"""
MAIN = """
int main(void) {
    static void (*const loops[])(int, void *, int) = {%s};
    uint32_t ticks;
    read_job();
    ticks = TIMER_VALUE;
    loops[JOB[0]](JOB[1], WORK, 0);
    ticks -= TIMER_VALUE;
    return write_words("total", &ticks, 1) | write_words("frames", WORK, 0);
}
"""


@pytest.fixture
def loops(toolchain, tmp_path):
    source = tmp_path / "loops.c"
    names = ", ".join(f"loop_{k}" for k in range(len(BODIES)))
    functions = "".join(FUNCTION % each for each in enumerate(BODIES))
    source.write_text(f'#include "emulated.h"\n{functions}{MAIN % names}')
    return executable(Core.FPU, ["-O2"], [source])


@pytest.mark.parametrize("pipelining", Pipelining)
def test_loops_take_the_cycles_that_the_manual_gives(loops, pipelining):
    def cycles(body, turns):
        return count_of(loops, words(body, turns), pipelining=pipelining).total

    found = {body: (cycles(k, 110) - cycles(k, 10)) / 100 - LOOP[pipelining] for k, body in enumerate(BODIES)}
    assert found == {body: ends[pipelining] for body, ends in BODIES.items()}


def test_the_headset_keeps_its_budget_of_cycles(toolchain):
    whole, *stages, disturbed = run_benchmarks(["headset"])["results"]
    for row in (whole, *stages):
        assert row["instructions_per_s"] < row["cycles_per_s"] < row["most_cycles_per_s"]
    assert 0.85 < sum(row["cycles_per_s"] for row in stages) / whole["cycles_per_s"] < 1
    assert whole["cycles_per_s"] <= 1_000_000
    assert whole["cycles_per_s"] < disturbed["cycles_per_s"] <= 1_150_000
    (interpreter,) = (row for row in stages if row["name"].endswith("interpreter"))
    assert interpreter["cycles_per_s"] <= 135_000  # guards today's cost. The aim is a tenth of the whole


def test_each_stage_gets_the_cycles_that_a_clock_around_it_shows(toolchain):
    """The profiler times each call, and `modelled` goes by the addresses that run."""
    program = device_program([], 2, 256, measures=True)
    eeg = Subject("discontinuous", 1).signals(30)[:2]
    timed = Counter()
    for calls in profile(profiler(), program, list(eeg), Pipelining.BEST).calls:
        timed[calls.stream.kind] += calls.in_stage.sum()
    found = modelled(board_named("mps2-an386"), program, eeg)
    for kind, cycles in timed.most_common(8):
        assert found.by_stage[kind].cycles == approx(cycles, rel=0.05), kind
    assert sum(spent.cycles for spent in found.by_stage.values()) == found.total.cycles
