"""The cases from which the golden vectors come, and the signals that the stages' tests share.

Each tests/kernels/stages/test_NAME.py has a function `cases`, which gives its stage's cases by name:
NAME, or NAME-VARIANT. Whatever every stage promises is then tested on each of them.

No input here comes from the simulator, which is free to change.
"""

import runpy
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pytest
from scipy import signal

from neoedge.kernels import design, stages
from neoedge.kernels.buffers import DEVICE_BLOCK_S
from neoedge.kernels.engines import ENGINES, run_whole
from neoedge.kernels.graph import Array, Stream, source
from neoedge.kernels.program import compile_program

STAGE_TESTS = Path(__file__).parent / "kernels" / "stages"
TOLERANCE = 1e-4


class Input(NamedTuple):
    rate_hz: float | Fraction
    frames: Array


@dataclass(frozen=True)
class Case:
    build: Callable[..., Stream]  # from a stream for each input to the output
    inputs: Sequence[Input]

    def program(self, block_s=DEVICE_BLOCK_S):
        sources = _sources(self.inputs)
        return compile_program(sources, {"output": self.build(*sources)}, block_s)

    @property
    def blocks(self):
        return [given.frames for given in self.inputs]


@cache
def cases_of(stage):
    return runpy.run_path(str(STAGE_TESTS / f"test_{stage}.py"))["cases"]()


def case_named(name):
    return cases_of(name.partition("-")[0])[name]


def all_cases():
    names = sorted(path.stem.removeprefix("test_") for path in STAGE_TESTS.glob("test_*.py"))
    return {name: case for stage in names for name, case in cases_of(stage).items()}


def scaled_error(native, reference):
    """The largest difference in any column, over that column's largest magnitude."""
    if native.shape != reference.shape or not np.array_equal(np.isnan(native), np.isnan(reference)):
        return np.inf
    scale = np.abs(np.nan_to_num(reference)).max(axis=0)
    return float(np.max(np.nan_to_num(np.abs(native - reference)) / np.where(scale > 0, scale, 1)))


# Running stages.

on_both_engines = pytest.mark.parametrize("engine", ENGINES)


def at_rate(rate_hz, values):
    return Input(rate_hz, np.asarray(values, np.float32).reshape(len(values), -1))


def _sources(inputs):
    return [source(index, given.rate_hz, given.frames.shape[1]) for index, given in enumerate(inputs)]


def output_of(build, *inputs, engine="native"):
    sources = _sources(inputs)
    return run_whole(sources, build(*sources), [given.frames for given in inputs], engine)


def through(build, x, rate_hz, engine="native"):
    """The output of stages that have one input."""
    return output_of(build, at_rate(rate_hz, x), engine=engine)


def made_by(build, *inputs):
    """The frames that earlier stages give, as the input of a case."""
    period_s = build(*_sources(inputs)).period_s
    return at_rate(1 / period_s, output_of(build, *inputs, engine="reference"))


def glr_marks(x):
    return stages.glr(stages.glr_sums(x))


def modulation_of(x):
    return stages.modulation(stages.analytic(x, 2.5))


# Inputs for cases. Each has a gap, unless it says otherwise.


def random_from(place):
    """A generator that starts so far into one fixed sequence. A new case can start anywhere."""
    return np.random.Generator(np.random.PCG64(7).advance(place))


def noise(rng, width, count=80):
    x = rng.normal(size=(count, width))
    x[count // 2 : count // 2 + 3] = np.nan
    return at_rate(4, x)


def mixture(rng, gaussians, width):
    """The settings of a random Gaussian mixture."""
    return {
        "means": rng.normal(size=(gaussians, width)),
        "variances": rng.uniform(0.5, 2, (gaussians, width)),
        "priors": np.full(gaussians, 1 / gaussians),
    }


def decisions():
    x = np.repeat(random_from(26505).random(64) < 0.5, 3).astype(float)
    x[9::50] = np.nan
    return at_rate(4, x)


def _ecg_uv(rate_hz, duration_s):
    """Narrow peaks at about 140 a minute, on a little noise."""
    time_s = np.arange(rate_hz * duration_s) / rate_hz
    beats = 140 / 60 * time_s + 0.2 * np.sin(0.6 * time_s) + 0.5 * np.sin(0.13 * time_s)
    peaks = np.exp(-0.5 * ((beats % 1 - 0.5) / 0.02) ** 2)
    return 800 * peaks + random_from(0).normal(0, 12, len(time_s))


def _bursting_uv(rate_hz, duration_s, side):
    """Coloured noise of 40 µV RMS for 6 s in every 10, and of 6 µV between."""
    time_s = np.arange(rate_hz * duration_s) / rate_hz
    activity = signal.lfilter(*signal.butter(1, 2, fs=rate_hz), np.random.default_rng(side).normal(size=len(time_s)))
    return np.interp(time_s % 10, [2, 2.5, 8, 8.5], [6, 40, 40, 6]) * activity / activity.std()


def eeg(rate_hz, duration_s, channel=0, gap=True, offset_uv=0):
    """Channels 0 and 1 are the two sides, and 2 is the ECG."""
    x = offset_uv + (_ecg_uv(rate_hz, duration_s) if channel == 2 else _bursting_uv(rate_hz, duration_s, channel))
    if gap:
        x[len(x) // 2 : len(x) // 2 + rate_hz // 3] = np.nan
    return at_rate(rate_hz, x)


def eeg_spectrum(channel):
    return made_by(lambda x: stages.spectrum(x, period_s=8, high_hz=12), eeg(64, 48, channel))


def faulty_eeg():
    """With every fault in turn."""
    rate_hz, frames = eeg(200, 24, gap=False)
    x, time_s = frames[:, 0], np.arange(len(frames)) / rate_hz
    artefacts_by_span_s = {
        (2, 4): 400 * np.sin(100 * np.pi * time_s),  # mains
        (6, 8): 90 * np.sin(70 * np.pi * time_s),  # muscle
        (10, 15): 400 * np.sin(12 * time_s),  # high amplitude
        (17, 18): np.full(len(x), 2000),  # overload
    }
    for (start_s, end_s), artefact in artefacts_by_span_s.items():
        x += np.where((start_s <= time_s) & (time_s < end_s), artefact, 0)
    x[3900:4000] = 5  # lead off
    x[4400:4410] = np.nan
    return at_rate(rate_hz, x)


def filtered_ecg():
    ecg = _ecg_uv(256, 100)
    ecg[5000:5100] = np.nan
    return made_by(lambda x: stages.biquads(x, design.butterworth(2, 8, 256, high_pass=True)), at_rate(256, ecg))


# Signals whose answer is known.


def tone(frequency_hz, rate_hz, seconds=20):
    """With an amplitude of 40 µV."""
    return 40 * np.sin(2 * np.pi * frequency_hz * np.arange(seconds * rate_hz) / rate_hz + 0.1)


def coloured_noise(seconds, seed=0, poles=(1, -1.2, 0.45), rate_hz=256):
    """Autoregressive noise of 20 µV RMS."""
    x = signal.lfilter([1], poles, np.random.default_rng(seed).normal(size=rate_hz * seconds))
    return 20 * x / x.std()


def decibels_below(x, original):
    """Offsets aside."""
    return 10 * np.log10(np.var(original) / np.var(x))


def fitted_error(x, start, stop):
    """The mean squared error of the least-squares prediction of x[start:stop], each from the four samples before."""
    past = np.column_stack([x[start - lag : stop - lag] for lag in (1, 2, 3, 4)])
    weights, *_ = np.linalg.lstsq(past, x[start:stop])
    return np.mean((x[start:stop] - past @ weights) ** 2)
