"""Where the work of a headset's image goes, in emulated instructions and in modelled cycles."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from ..export.device.images import device_program
from ..export.device.verifying import ventilator_uv
from ..models.loading import BUILTIN_SEIZURES
from ..simulator.subjects import Subject
from .cycles import Pipelining
from .emulated import Count, profile, profiler
from .models import small_model
from .timing import Plan, Result, row_of

BASELINE = "real time at 64 MHz, by a model of the M4's cycles"
HEADSET_HZ, CORE_HZ = 250, 64_000_000
LISTED_STAGES = 10
ECG_UV = 40
BUILDS_S = 30  # since the slowest is slow to model too
BUILDS = ("-O3", "-DNEOEDGE_NO_VMLA", "-O2", "-O1", "-Os", "-Og")
METERS = {"instructions_per_s": None, "cycles_per_s": Pipelining.BEST, "most_cycles_per_s": Pipelining.WORST}


def _by_stage(count: Count) -> Counter[str]:
    totals = Counter({"interpreter": round(count.total - count.in_stages)})
    for calls in count.calls:
        totals[calls.stream.kind] += round(calls.in_stage.sum())
    return totals


def headset_results(plan: Plan) -> Iterator[Result]:
    """The ratio is the core's clock over the cycles with the best pipelining: no timing of a board."""
    duration_s = 300 if plan.full else 60
    program = device_program([small_model(BUILTIN_SEIZURES, plan.folder)], 2, HEADSET_HZ, measures=True)
    x = Subject("discontinuous", 1, rate_hz=HEADSET_HZ).signals(duration_s, accidents=False)
    eeg, ecg = x[:2], x[2]

    def row(name: str, totals: dict[str, float], duration_s: float = duration_s) -> Result:
        per_s = {meter: round(total / duration_s) for meter, total in totals.items()}
        return row_of(name, BASELINE, speedup=CORE_HZ / per_s["cycles_per_s"], **per_s)

    counts = {meter: profile(profiler(), program, list(eeg), ends) for meter, ends in METERS.items()}
    yield row("the headset's image", {meter: count.total for meter, count in counts.items()})
    by_stage = {meter: _by_stage(count) for meter, count in counts.items()}
    for kind, _ in by_stage["cycles_per_s"].most_common(LISTED_STAGES):
        yield row(f"of that, {kind}", {meter: totals[kind] for meter, totals in by_stage.items()})
    if not plan.full:
        return
    disturbed = eeg + ventilator_uv(np.arange(len(ecg)) / HEADSET_HZ) + ECG_UV * ecg / np.abs(ecg).max()
    cases = {"with a ventilator and an ECG": (profiler(), disturbed)}
    cases |= {f"built with {flag}": (profiler(flags=[flag]), eeg[:, : BUILDS_S * HEADSET_HZ]) for flag in BUILDS}
    for name, (elf, signal) in cases.items():
        meters = {meter: ends for meter, ends in METERS.items() if ends != Pipelining.WORST}
        totals = {meter: profile(elf, program, list(signal), ends).total for meter, ends in meters.items()}
        yield row(name, totals, signal.shape[1] / HEADSET_HZ)
