"""A Cortex-M with an FPU has ways of its own through many stages. On drawn cases they give the host's bits."""

from fractions import Fraction

import numpy as np
import pytest

from neoedge.bench.emulated import profile, profiler
from neoedge.kernels import design, stages
from neoedge.kernels.builds import fastest
from neoedge.kernels.graph import source
from neoedge.kernels.program import compile_program
from support import same_bits

DRAWS = 12


def signal(rng, frames, width=1):
    """With single missing frames, longer gaps, and a plateau."""
    x = rng.normal(0, 20, (frames, width)).astype(np.float32)
    first = rng.integers(frames - 12)
    x[first : first + rng.integers(2, 12)] = 90
    for first in rng.integers(frames, size=4):
        x[first : first + rng.choice([1, 1, 2, 40])] = np.nan
    return x


def filtered(rng, draw):
    order = draw % 8 + 1
    high_pass = design.butterworth(min(order, 2), 0.5, 256, high_pass=True)
    sections = high_pass + design.butterworth(max(order - 2, 0), rng.uniform(8, 60), 256, high_pass=False)
    return stages.biquads(source(0, 256), sections), signal(rng, 2000)


def resampled(rng, draw):
    from_hz, to_hz = [(250, 256), (256, 64), (64, 256), (500, 256), (256, 32), (200, 256)][draw % 6]
    return stages.resample(source(0, from_hz), to_hz), signal(rng, 3000)


def convolved(rng, draw):
    inputs, outputs, window = rng.choice([3, 8, 9, 24]), 8 * (draw % 6 + 1), rng.integers(1, 8)
    weights = rng.normal(size=(outputs, inputs, window))
    layer = stages.convolve(
        source(0, 16, int(inputs)), weights, rng.normal(size=outputs), int(rng.integers(1, window + 1))
    )
    return layer, np.maximum(signal(rng, 300, inputs), 0)


def recurrent(rng, draw):
    """Large inputs take the exponentials past their limit."""
    inputs, width = int(rng.integers(1, 20)), 8 * (draw % 3 + 1)
    weights = [rng.normal(0, 0.3, shape) for shape in ((3 * width, inputs), (3 * width, width), 6 * width)]
    return stages.recur(source(0, 4, inputs), *weights), np.maximum(signal(rng, 200, inputs), 0)


def pooled(rng, draw):
    how, width = ["mean", "mean", "median", "least", "greatest", "first"][draw % 6], int(rng.choice([1, 9, 24]))
    window = int(rng.integers(2, 13))
    return stages.pool([source(0, 32, width)], how, window, int(rng.choice([1, window]))), signal(rng, 400, width)


def cleaned(rng, draw):
    times_s = np.arange(256 * 40) / 256
    artefact_uv = 60 * np.sin(2 * np.pi * rng.uniform(5, 15) * times_s) if draw % 2 else 300.0 * (times_s % 0.4 < 0.01)
    eeg = source(0, 256)
    without = stages.without_heartbeat(stages.without_rhythm(eeg))
    return stages.tracks(eeg, without), signal(rng, len(times_s)) / 4 + artefact_uv[:, None]


def clipped(rng, draw):
    return stages.clipping(source(0, int(rng.choice([128, 250, 256])))), signal(rng, 2000)


def peaks(rng, draw):
    return stages.envelope(source(0, 256), "peak", window_s=(draw + 1) / 32), signal(rng, 2000)


@pytest.mark.parametrize("case", [filtered, resampled, convolved, recurrent, pooled, cleaned, clipped, peaks])
def test_the_m4f_gives_the_hosts_bits(toolchain, case):
    for draw in range(DRAWS):
        stream, x = case(np.random.default_rng(draw), draw)
        given = stream.ports[0].source
        program = compile_program([given], {"output": stream}, Fraction(1, [2, 8][draw % 5 == 0]))
        (expected,) = fastest.Machine(program.image).push([x.astype(np.float32).ravel()]).values()
        assert np.isfinite(expected).any()
        assert same_bits(profile(profiler(), program, [x]).frames, expected), draw
