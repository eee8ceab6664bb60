"""One case for each stage, from which the golden vectors and the tests of every stage's promises come."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np

from neoedge.kernels import design, stages
from neoedge.kernels.engines import run_whole
from neoedge.kernels.graph import source
from neoedge.kernels.program import DEVICE_BLOCK_S, compile_program
from neoedge.kernels.stages.dense import ACTIVATIONS
from neoedge.kernels.stages.envelope import ENVELOPES
from neoedge.kernels.stages.montage import Electrode
from neoedge.kernels.stages.pool import POOLS
from neoedge.simulator import artefacts
from neoedge.simulator.subjects import Subject

TOLERANCE = 1e-4


@dataclass(frozen=True)
class Case:
    build: Callable
    inputs: list  # of (rate in Hz, frames)

    def program(self, block_s=DEVICE_BLOCK_S):
        inputs = [source(k, rate_hz, frames.shape[1]) for k, (rate_hz, frames) in enumerate(self.inputs)]
        return compile_program(inputs, {"output": self.build(*inputs)}, block_s)

    @property
    def blocks(self):
        return [frames for _, frames in self.inputs]


def given(rate_hz, values):
    return rate_hz, np.asarray(values, np.float32).reshape(len(values), -1)


def eeg(rate_hz, duration_s, row=0, gap=True, offset_uv=0):
    x = Subject("preterm", 1, rate_hz=rate_hz).signals(duration_s, accidents=False)[row] + offset_uv
    if gap:
        x[len(x) // 2 : len(x) // 2 + rate_hz // 3] = np.nan
    return given(rate_hz, x)


def made(build, *inputs):
    """The frames that earlier stages give."""
    streams = [source(k, rate_hz, frames.shape[1]) for k, (rate_hz, frames) in enumerate(inputs)]
    output = build(*streams)
    return given(1 / output.period_s, run_whole(streams, output, [frames for _, frames in inputs], "reference"))


def faulty():
    rate_hz, x = eeg(200, 24, gap=False)
    time_s = np.arange(len(x))[:, None] / rate_hz
    x += np.select(
        [time_s // 2 == 1, time_s // 2 == 3, time_s // 5 == 2, time_s // 1 == 17],
        [400 * np.sin(100 * np.pi * time_s), 90 * np.sin(70 * np.pi * time_s), 400 * np.sin(12 * time_s), 2000],
    )
    x[3900:4000], x[4400:4410] = 5, np.nan
    return rate_hz, x


def notched(x):
    return stages.iir(x, [*design.butterworth(1, 0.1, x.rate_hz, True), design.notch(50, 4, x.rate_hz)])


@cache
def cases():
    rng = np.random.default_rng(7)

    def noise(width, count=80, rate_hz=4):
        x = rng.normal(size=(count, width))
        x[count // 2 : count // 2 + 3] = np.nan
        return given(rate_hz, x)

    def mixture(parts, width):
        return rng.normal(size=(parts, width)), rng.uniform(0.5, 2, (parts, width)), np.full(parts, 1 / parts)

    def fixed(row, *weights, **settings):
        return lambda *inputs: row(*inputs, *weights, **settings)

    def segments(x):
        return stages.glr(stages.glr_sums(x))

    def modulation(x):
        return stages.modulation(stages.analytic(x, 2.5))

    ecg = artefacts.ecg_lead_uv(rng, artefacts.heartbeat(rng, 256 * 100, 256, 140)[0], 256)
    ecg[5000:5100] = np.nan
    ecg = made(lambda x: stages.iir(x, design.butterworth(2, 8, 256, True)), given(256, ecg))
    candidates, slow, fast = made(stages.qrs, ecg), eeg(64, 48), eeg(256, 8)
    sides = [made(modulation, eeg(64, 48, row)) for row in (0, 1)]
    spectra = [made(fixed(stages.spectrum, 8, 12), eeg(64, 48, row)) for row in (0, 1)]
    decisions = given(4, np.where(np.arange(192) % 50 == 9, np.nan, np.repeat(rng.random(64) < 0.5, 3)))
    electrodes = [Electrode(1.0, -5000, 5000), Electrode(-1.0)]
    low_pass = [*design.butterworth(1, 0.5, 256, True), *design.elliptic_low_pass(10, 256)]
    shares = made(fixed(stages.dense, np.eye(3), np.zeros(3), "softmax"), noise(3))
    found = {
        "montage": (lambda a, b: stages.montage([a, b], electrodes), [faulty(), eeg(200, 24, 1)]),
        "iir": (fixed(stages.iir, low_pass, 0.07), [eeg(256, 8, offset_uv=1e5)]),
        "iir-short": (fixed(stages.iir, design.butterworth(2, 0.5, 64, True)), [slow]),
        "resample": (fixed(stages.resample, 256), [eeg(200, 8)]),
        "resample-down": (fixed(stages.resample, 64, 20), [fast]),
        "faults": (lambda x: stages.faults(x, notched(x)), [faulty()]),
        "quality": (stages.quality, [given(1, [0, 1, 1, 1, 0, 1, 1, 4, 1, 0, 6, 1, 5, 3, 2, 1, 1, 1, 1, 1])]),
        "gate": (fixed(stages.gate, span_s=3, tolerated=0.4), [noise(3), given(1, rng.random(20) < 0.4)]),
        "variance": (fixed(stages.variance, 1, 0.25), [eeg(256, 8, offset_uv=1e5)]),
        "nleo": (fixed(stages.nleo, 1, 0.25), [fast]),
        "nleo-absolute": (fixed(stages.nleo, 35 / 256, 0.125, True), [fast]),
        "entropy": (fixed(stages.entropy, 1, 0.25, 20), [fast]),
        "glr_sums": (stages.glr_sums, [eeg(64, 8)]),
        "glr": (segments, [slow]),
        "log_amplitude": (stages.log_amplitude, [made(segments, eeg(64, 720))]),
        "statistics": (fixed(stages.statistics, 4, 2), [noise(11)]),
        "columns": (lambda a, b: stages.columns([a, b], [4, 0, 2]), [noise(3), noise(2)]),
        "above_floor": (fixed(stages.above_floor, 1.2, 5), [given(4, 1 + noise(1)[1] ** 2)]),
        "threshold": (fixed(stages.threshold, 0.2, True), [noise(3)]),
        "lasting": (stages.lasting, [decisions]),
        "winner": (stages.winner, [noise(4)]),
        "winner-one-hot": (fixed(stages.winner, True), [noise(4)]),
        "above_background": (fixed(stages.above_background, 0.5, 5), [noise(1)]),
        "spectrum": (fixed(stages.spectrum, 8, 20), [slow]),
        "symmetry": (lambda a, b: stages.symmetry([a, b]), spectra),
        "set8": (stages.set8, [eeg(128, 12)]),
        "set22": (fixed(stages.set22, 44), [eeg(128, 12)]),
        "set22-five": (fixed(stages.set22, 20, True), [eeg(64, 12)]),
        "set55": (lambda x: stages.set55(stages.resample(x, 32)), [eeg(64, 80)]),
        "rescale": (fixed(stages.rescale, [1, 2, 3], [0.5, -1, 2]), [noise(3)]),
        "boxcox": (fixed(stages.boxcox, [0, 0.5, 1], [1e-3, 1, 0]), [noise(3)]),
        "running_range": (fixed(stages.running_range, block=3), [noise(2, 160)]),
        "powers": (stages.powers, [fast]),
        "cleaner": (
            lambda a, b, x, y: stages.cleaner([a, b], [stages.powers(x), stages.powers(y)]),
            [noise(3), given(4, rng.normal(size=(80, 3))), eeg(64, 20), eeg(64, 20, 1)],
        ),
        "cancel": (stages.cancel, [eeg(64, 20), eeg(64, 20, 2, gap=False)]),
        "rbf": (fixed(stages.rbf, rng.normal(size=(21, 5)), rng.normal(size=21), 0.2), [noise(5)]),
        "neighbours": (fixed(stages.neighbours, rng.normal(size=(50, 3)), rng.random(50) < 0.5, 7), [noise(3)]),
        "gaussians": (fixed(stages.gaussians, *mixture(3, 5)), [noise(5)]),
        "couple": (stages.couple, [noise(6)]),
        "viterbi": (fixed(stages.viterbi, [[0.9, 0.1], [0.2, 0.8]]), [noise(2)]),
        "supervector": (fixed(stages.supervector, *mixture(3, 5), 7, 2), [noise(5), shares]),
        "warp": (fixed(stages.warp, rng.normal(size=(11, 5, 3)), 0.2), [noise(3, 40)]),
        "analytic": (fixed(stages.analytic, 2.5), [eeg(64, 12)]),
        "modulation": (modulation, [eeg(64, 12)]),
        "epoch": (
            fixed(stages.epoch, 16),
            [sides[0], spectra[0], made(fixed(stages.powers, 8), slow), decisions],
        ),
        "synchrony": (lambda a, b: stages.synchrony([a, b], 16), sides),
        "qrs": (stages.qrs, [given(256, ecg[1][4000:6048])]),
        "beats": (stages.beats, [candidates]),
        "variability": (stages.variability, [made(stages.beats, candidates)]),
    }
    for how in ENVELOPES:
        found[f"envelope-{how}"] = (fixed(stages.envelope, how, 0.5, np.pi), [fast])
    for how in POOLS:
        settings = {"window": 5, "least": 6, "triangular": True, "hop": 1 + (how == "mean")}
        found[f"pool-{how}"] = (lambda a, b, h=how, s=settings: stages.pool([a, b], h, **s), [noise(3), noise(3)])
    for activation in ACTIVATIONS:
        weights = rng.normal(size=(3, 5)), rng.normal(size=3)
        found[f"dense-{activation}"] = (fixed(stages.dense, *weights, activation), [noise(5)])
    return {name: Case(*parts) for name, parts in found.items()}


def scaled_error(native, reference):
    """The largest difference in any column, over that column's largest magnitude."""
    if native.shape != reference.shape or not np.array_equal(np.isnan(native), np.isnan(reference)):
        return np.inf
    scale = np.abs(np.nan_to_num(reference)).max(axis=0)
    return float(np.max(np.nan_to_num(np.abs(native - reference)) / np.where(scale > 0, scale, 1)))
