"""Where the work of a headset's image goes, in emulated instructions and in modelled cycles."""

from collections.abc import Iterator

import numpy as np

from ..export.device.boards import board_named
from ..export.device.images import device_program
from ..export.device.modelled import Spent, modelled
from ..export.device.verifying import ventilator_uv
from ..models.loading import BUILTIN_SEIZURES
from ..simulator.subjects import Subject
from .models import small_model
from .timing import Plan, Result, row_of

BASELINE = "real time at 64 MHz, by a model of the M4's cycles"
HEADSET, HEADSET_HZ = "nrf52840-ads1299", 250
DURATION_S = 300
LISTED_STAGES = 10
ECG_UV = 40
OTHER_PATTERNS = ("continuous", "burst-suppression", "seizures")
LAYERS = ("convolve", "recur", "dense")
BUILDS = ("-O2", "-O1", "-Os", "-Og")


def headset_results(plan: Plan) -> Iterator[Result]:
    """The ratio is the core's clock over the cycles with the best pipelining: no timing of a board."""
    board = board_named(HEADSET)
    program = device_program([small_model(BUILTIN_SEIZURES, plan.folder)], 2, HEADSET_HZ, measures=True)
    *eeg, ecg = Subject("discontinuous", 1, rate_hz=HEADSET_HZ).signals(DURATION_S, accidents=False)

    def row(name: str, total: Spent, **others: float) -> Result:
        per_s = {f"{measure}_per_s": round(spent / DURATION_S) for measure, spent in total._asdict().items()}
        return row_of(name, BASELINE, speedup=board.core_hz / per_s["cycles_per_s"], **per_s, **others)

    usual = modelled(board, program, eeg)
    yield row("the headset's image", usual.total, worst_call_cycles=usual.worst_call.cycles)
    for kind, spent in list(usual.by_stage.items())[:LISTED_STAGES]:
        yield row(f"of that, {kind}", spent)
    artefact_uv = ventilator_uv(np.arange(len(ecg)) / HEADSET_HZ) + ECG_UV * ecg / np.abs(ecg).max()
    disturbed = modelled(board, program, [channel + artefact_uv for channel in eeg])
    yield row("with a ventilator and an ECG", disturbed.total, worst_call_cycles=disturbed.worst_call.cycles)
    if not plan.full:
        return
    measures = device_program([], 2, HEADSET_HZ, measures=True)  # its only layers are the reader's
    by_stage = modelled(board, measures, eeg).by_stage
    layers = Spent(*np.sum([by_stage[kind] for kind in LAYERS], axis=0).tolist())
    weights_per_s = sum(x.values.size / x.hop_s for x in measures.streams if x.kind in LAYERS)
    yield row("the reader's layers", layers, cycles_for_a_weight=layers.cycles / DURATION_S / float(weights_per_s))
    for pattern in OTHER_PATTERNS:
        *other, _ = Subject(pattern, 1, rate_hz=HEADSET_HZ).signals(DURATION_S, accidents=False)
        yield row(f"on {pattern} EEG", modelled(board, program, other).total)
    for flag in BUILDS:
        yield row(f"built with {flag}", modelled(board, program, eeg, [flag]).total)
