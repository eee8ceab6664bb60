"""Scenes for the reader to learn from: some minutes of one channel, with each thing that is in it kept apart.

They vary far more than infants and wards do. A machine, a hand and a regular seizure draw their waves from the same
shapes, so that only the way in which a rhythm starts, changes pace and ends tells them apart.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..kernels.graph import Array
from .backgrounds import BACKGROUNDS, draw_traits
from .discharges import seizure_rhythm
from .eeg import background_eeg
from .excerpts import LEAST_SEIZURE_UV, RATE_HZ, TINY_UV, heart_uv, varied_background
from .noise import GRID_HZ, Random, Range, between, fade, log_between, shaped_noise, slow_noise
from .ward import ONE_CYCLE, bell, repeated

DURATION_S = 128
SAMPLES = RATE_HZ * DURATION_S
TIME_S = np.arange(SAMPLES) / RATE_HZ


class Scene(NamedTuple):
    """Each signal is in µV, and what is recorded is their sum."""

    eeg: Array  # with the amplifier's noise
    seizure: Array
    machine: Array
    heart: Array
    movement: Array
    electrode: Array
    muscle: Array


def _noise(rng: Random, low_hz: float, high_hz: float, order: float = 2, slope: float = 0) -> Array:
    """With an RMS of 1. Between its edges, its power falls as the frequency to the power `slope`."""
    hz = GRID_HZ + 1e-3
    power = hz**-slope / (1 + (low_hz / hz) ** (2 * order)) / (1 + (hz / high_hz) ** (2 * order))
    return shaped_noise(rng, SAMPLES, RATE_HZ, np.sqrt(power / power.max()))[0]


def _swelling(rng: Random, depth: Range, period_s: Range) -> Array:
    return np.exp(between(rng, depth) * slow_noise(rng, SAMPLES, RATE_HZ, log_between(rng, period_s)))


def _once(rng: Random, onset_s: float, duration_s: float, edge_s: Range) -> Array:
    envelope = np.zeros(SAMPLES)
    rise_s, fall_s = log_between(rng, edge_s), log_between(rng, edge_s)
    where, shape = fade(SAMPLES, RATE_HZ, onset_s, duration_s, rise_s=rise_s, fall_s=fall_s)
    envelope[where] = shape
    return envelope


def _bouts(rng: Random, on_s: Range, off_s: Range, edge_s: Range = (0.1, 1.5)) -> Array:
    usual_on_s, usual_off_s = log_between(rng, on_s), log_between(rng, off_s)
    envelope, onset_s = np.zeros(SAMPLES), between(rng, (-usual_on_s, usual_off_s))
    while onset_s < DURATION_S:
        duration_s = usual_on_s * log_between(rng, (0.4, 2))
        envelope += log_between(rng, (0.7, 1.4)) * _once(rng, onset_s, duration_s, edge_s)
        onset_s += duration_s + usual_off_s * log_between(rng, (0.4, 2))
    return envelope


def _mostly_on(rng: Random) -> Array:
    """A machine or a lead's fault is there all the time, or else it starts or stops."""
    if rng.random() < 0.8:
        return np.ones(SAMPLES)
    edge_s = between(rng, (10, DURATION_S - 10))
    return _once(rng, edge_s if rng.random() < 0.5 else edge_s - 200, 200, edge_s=(0.1, 2))


def _periodic(rng: Random, hz: Array | float, wander: float, sharp_share: float) -> Array:
    """A wave of any shape, 1 from peak to peak. Its pace strays by the share `wander`."""
    straying = wander * slow_noise(rng, SAMPLES, RATE_HZ, log_between(rng, (0.7, 5)))
    cycles = rng.random() + np.cumsum(hz * (1 + straying)) / RATE_HZ
    highest_hz, falling = float(np.max(hz)), between(rng, (0.05, 0.7))
    shape = np.sin(2 * np.pi * ONE_CYCLE)
    for harmonic in range(2, min(7, int(0.45 * RATE_HZ / highest_hz) + 1)):
        shape += (
            between(rng, (0.2, 1.3))
            * falling ** (harmonic - 1)
            * np.sin(2 * np.pi * (harmonic * ONE_CYCLE + rng.random()))
        )
    if rng.random() < sharp_share and highest_hz < 6:
        shape *= between(rng, (0.05, 0.7)) / np.abs(shape).max()
        for height in (1, between(rng, (-1, 0.6)))[: rng.integers(1, 3)]:
            shape += height * bell(
                between(rng, (0, 0.3)), min(0.15, log_between(rng, (0.006, 0.06)) * max(1.3, highest_hz))
            )
    return rng.choice([-1, 1]) * repeated(shape, cycles)


def _pulse(rng: Random, longest_s: float) -> Array:
    """A push, and as a rule a rebound or two. Its peak is 1."""
    share = np.linspace(0, 1, int(RATE_HZ * longest_s * between(rng, (0.25, 1))))
    lobes = np.sin(np.pi * between(rng, (1, 3.2)) * share ** between(rng, (0.6, 1.2)))
    shape = lobes * np.sin(np.pi * share) ** between(rng, (0.5, 2)) * np.exp(-between(rng, (0, 2.5)) * share)
    return rng.choice([-1, 1]) * shape / np.abs(shape).max()


def _pulses(rng: Random, period_s: float, jitter: float, unevenness: float, longest_s: float) -> Array:
    """Like pulses with rests between. Each rest strays by the share `jitter`, and each size by `unevenness`."""
    count = int(2 * DURATION_S / period_s)
    times_s = period_s * (np.cumsum(np.exp(jitter * rng.standard_normal(count))) - rng.random())
    places = np.rint(RATE_HZ * times_s[(times_s > 0) & (times_s < DURATION_S - 1 / RATE_HZ)]).astype(int)
    starts = np.bincount(places, np.exp(unevenness * rng.standard_normal(len(places))), SAMPLES)
    return np.convolve(starts, _pulse(rng, longest_s), "same")


def _slow_waves(rng: Random) -> Array:
    return _noise(rng, log_between(rng, (0.08, 0.3)), log_between(rng, (0.3, 1.5)), order=between(rng, (1.3, 3)))


def _with_slow_waves(rng: Random, eeg: Array) -> Array:
    """Real EEG has slow waves that swell with the rest, and its power falls with frequency all the way up."""
    size_uv = np.convolve(eeg.reshape(-1, RATE_HZ).std(axis=1), [0.25, 0.5, 0.25], "same")
    size_uv = np.interp(TIME_S, np.arange(DURATION_S) + 0.5, size_uv) * _swelling(rng, (0, 0.6), (2, 12))
    if rng.random() < 0.65:
        falling = _noise(rng, log_between(rng, (0.15, 1.2)), 100, slope=between(rng, (1.7, 2.9)))
        share = between(rng, (0.15, 0.9))
        eeg = (1 - share) * eeg + 1.6 * share * size_uv * falling * _swelling(rng, (0, 0.4), (0.5, 3))
    size_uv = np.minimum(size_uv, np.sqrt(10 * size_uv))  # they grow less than the rest
    slowest = between(rng, (0, 4.3)) * _noise(rng, log_between(rng, (0.06, 0.15)), between(rng, (0.18, 0.4)))
    return eeg + size_uv * (log_between(rng, (0.3, 2.6)) * _slow_waves(rng) + slowest)


def _varied_eeg(rng: Random) -> Iterator[Array]:
    has_bursts = rng.random() < 0.55
    intervals_s = ((2, 10), (10, 30), (30, 100))[rng.choice(3, p=(0.5, 0.3, 0.2))]
    for shape in varied_background(rng, SAMPLES, has_bursts, intervals_s):
        if has_bursts:
            eeg = log_between(rng, (6, 120)) * shape / np.quantile(shape.reshape(-1, RATE_HZ).std(axis=1), 0.98)
        else:
            eeg = log_between(rng, (0.5, 4) if rng.random() < 0.4 else (3.5, 65)) * shape
        yield _with_slow_waves(rng, eeg) if rng.random() < 0.88 else eeg


def _textbook_eeg(rng: Random) -> Iterator[Array]:
    traits = draw_traits(rng, rng.choice([*BACKGROUNDS, *["discontinuous", "burst-suppression"] * 3]))
    traits = replace(traits, burst_uv=traits.burst_uv * log_between(rng, (0.5, 1.8)))
    yield from log_between(rng, (0.5, 1.4)) * background_eeg(rng, traits, SAMPLES, RATE_HZ)[0]


def _even_eeg(rng: Random) -> Array:
    """Theta as strong as delta. It neither waxes nor wanes."""
    shape = _noise(rng, log_between(rng, (0.3, 1)), between(rng, (4, 10)), between(rng, (1.5, 3)), rng.random() ** 2)
    if rng.random() < 0.4:  # or it comes in bursts, which may start at once
        rest = log_between(rng, (0.02, 0.3))
        return log_between(rng, (10, 70)) * shape * (rest + _bouts(rng, (1.5, 6), (5, 100), edge_s=(0.01, 1)))
    return log_between(rng, (1.5, 70)) * shape


def _with_habits(rng: Random, eeg: Array) -> Array:
    """An infant's EEG keeps its quirks, where those of noise average out. So a stretch of it comes again and again."""
    period, joint = int(RATE_HZ * between(rng, (23, 45))), np.linspace(0, 1, RATE_HZ)
    stretch = eeg[:period].copy()
    stretch[:RATE_HZ] = joint * eeg[:RATE_HZ] + (1 - joint) * eeg[period : period + RATE_HZ]
    return np.resize(stretch, SAMPLES)


def _faint_rhythm(rng: Random, eeg: Array) -> Array:
    """Healthy EEG leans to rhythms of its own. Over minutes they add up to evidence, which must not make a seizure."""
    if rng.random() < 0.5:
        rhythm = seizure_rhythm(rng, SAMPLES, RATE_HZ)
    else:
        rhythm = _periodic(rng, log_between(rng, (0.5, 10)), log_between(rng, (0.02, 0.2)), sharp_share=0.2)
    size_uv = np.median(np.diff(eeg[:: RATE_HZ // 8], prepend=eeg[0]).reshape(DURATION_S, -1).std(axis=1))
    return between(rng, (0.15, 0.5)) * size_uv * _swelling(rng, (0, 0.3), (2, 20)) * rhythm / rhythm.std()


def _lived_in(rng: Random, eeg: Array) -> Array:
    """With what else belongs to the infant and to the amplifier."""
    if rng.random() < 0.3:
        eeg = eeg + _faint_rhythm(rng, eeg)
    if rng.random() < 0.4:
        eeg = _with_habits(rng, eeg)
    if rng.random() < 0.2:  # it sleeps, wakes or is given a drug
        eeg *= log_between(rng, (0.2, 1)) ** _bouts(rng, (15, 100), (15, 100))
    if rng.random() < 0.14:  # a burst can be a run of even waves
        wave = _periodic(rng, log_between(rng, (3.3, 20)), between(rng, (0, 0.1)) ** 2, sharp_share=0)
        eeg += log_between(rng, (10, 80)) * _bouts(rng, (1.5, 3.2), (5, 80), edge_s=(0.01, 1.5)) * wave
    if rng.random() < 0.06:  # a sedative brings fast waves
        beta_hz = between(rng, (13, 22))
        eeg += between(rng, (0.1, 0.6)) * np.median(np.abs(eeg)) * 1.5 * _noise(rng, beta_hz, 1.3 * beta_hz, order=6)
    eeg += log_between(rng, (1, 20)) * _noise(rng, 0.05, 0.25) * (rng.random() < 0.6)  # sweat and drift
    if rng.random() < 0.12:
        eeg += log_between(rng, TINY_UV) * _bouts(rng, (10, 100), (10, 100)) * seizure_rhythm(rng, SAMPLES, RATE_HZ)
    return eeg + log_between(rng, (0.2, 2)) * _noise(rng, 0.3, log_between(rng, (25, 100)), slope=between(rng, (0, 1)))


def _seizure(rng: Random, background_uv: float) -> Array:
    duration_s = log_between(rng, (14, 500))
    onset_s = between(rng, (-0.8 * duration_s, 0) if rng.random() < 0.4 else (0, DURATION_S - 20))
    progress = np.clip((TIME_S - onset_s) / duration_s, 0, 1)
    envelope = _once(rng, onset_s, duration_s, edge_s=(0.5, 6))
    envelope *= np.interp(
        progress, (0, between(rng, (0.1, 0.7)), 1), (between(rng, (0.4, 1)), 1, between(rng, (0.5, 1)))
    )
    if rng.random() < 0.48:
        rhythm = seizure_rhythm(rng, SAMPLES, RATE_HZ)
    else:
        change = between(rng, (0.4, 0.88) if rng.random() < 0.85 else (1.1, 1.7))
        hz = log_between(rng, (0.7, 4.5) if rng.random() < 0.88 else (4.5, 11)) * change**progress
        rhythm = _periodic(rng, hz, log_between(rng, (0.006, 0.09)), sharp_share=0.42)
        rhythm *= _swelling(rng, (0, 0.15), (2, 15)) / rhythm.std()
    if rng.random() < 0.5:
        rhythm += log_between(rng, (0.2, 1.6)) * _slow_waves(rng)
    size_uv = background_uv * log_between(rng, (0.8, 4)) if rng.random() < 0.5 else log_between(rng, (8, 100))
    return np.clip(size_uv, max(LEAST_SEIZURE_UV, 0.8 * background_uv), 200) * envelope * rhythm


def _machine(rng: Random) -> Array:
    hz = log_between(rng, ((0.25, 1.5), (1.5, 5), (5, 11), (11, 18))[rng.choice(4, p=(0.38, 0.2, 0.2, 0.22))])
    wander = 0.008 * rng.random() ** 2
    pace_hz = hz * np.where(
        (rng.random() < 0.06) & (between(rng, (0, DURATION_S)) < TIME_S), between(rng, (0.8, 1.2)), 1
    )
    wave = _periodic(rng, pace_hz, wander, sharp_share=0.2)
    if hz < 2 and rng.random() < 0.2:  # a valve or a pump switches
        wave = np.tanh(log_between(rng, (5, 100)) * (wave - between(rng, (0, 0.3)))) / 2
    if rng.random() < 0.22:  # each breath tugs at a lead
        period_s = log_between(rng, (0.7, 3))
        wave = _pulses(rng, period_s, 1.5 * wander, between(rng, (0, 0.08)), longest_s=min(period_s, 1.6))
    return log_between(rng, (2, 200)) * _mostly_on(rng) * _swelling(rng, (0, 0.12), (15, 120)) * (wave - wave.mean())


def _heart(rng: Random) -> Array:
    if rng.random() < 0.22:  # an electrode lies on an artery
        hz = between(rng, (1.3, 3.2)) * _swelling(rng, (0, 0.05), (8, 40))
        pulse = _periodic(rng, hz, between(rng, (0.002, 0.017)), sharp_share=0)
        return log_between(rng, (2, 60)) * pulse
    heart = log_between(rng, (1, 1.7)) * heart_uv(rng, SAMPLES) * _swelling(rng, (0, 0.15), (1, 20))
    if rng.random() < 0.4:  # an ECG breathes and drifts
        heart += np.ptp(heart) * between(rng, (0, 0.1)) * _noise(rng, 0.2, log_between(rng, (0.5, 4)))
    return heart


def _tension(rng: Random) -> Array:
    """Muscle, with an RMS of about 1. It can come in single twitches, or in the rhythm of sucking."""
    noise = _noise(rng, log_between(rng, (10, 40)), log_between(rng, (45, 120)), order=between(rng, (1, 3.5)))
    if rng.random() < 0.12:
        return (
            2.5 * noise * np.abs(_periodic(rng, log_between(rng, (0.3, 2)), between(rng, (0.02, 0.2)), sharp_share=0.5))
        )
    return noise * (_swelling(rng, (0, 0.5), (0.2, 6)) if rng.random() < 0.7 else 1)


def _muscle(rng: Random) -> Array:
    envelope = _mostly_on(rng) if rng.random() < 0.35 else _bouts(rng, (1.5, 90), (2, 50))
    return log_between(rng, (1, 45)) * envelope * _tension(rng)


def _hiccups(rng: Random) -> Array:
    """Smooth jolts, all of one shape. They are slower than a seizure, or in no rhythm."""
    period_s = log_between(rng, (1.3, 7))
    jitter = between(rng, (0.05 if period_s > 2.2 else 0.4, 0.7))
    return _pulses(rng, period_s, jitter, between(rng, (0, 0.4)), longest_s=0.9)


def _movement(rng: Random, background_uv: float) -> Array:
    if rng.random() < 0.12:
        return max(log_between(rng, (25, 250)), 8 * background_uv) * _hiccups(rng)
    if rng.random() < 0.33:  # a hand pats or rocks
        wave = _periodic(rng, log_between(rng, (0.7, 3.6)), log_between(rng, (0.015, 0.2)), sharp_share=0.1)
        bouts = _bouts(rng, (4, 120), (6, 80), edge_s=(0.1, 5))
        return log_between(rng, (15, 200)) * bouts * _swelling(rng, (0, 0.3), (1, 8)) * wave
    if rng.random() < 0.1:  # the infant breathes
        breaths = _periodic(rng, between(rng, (0.4, 1.3)), log_between(rng, (0.02, 0.25)), sharp_share=0)
        return log_between(rng, (15, 120)) * _mostly_on(rng) * _swelling(rng, (0, 0.4), (3, 20)) * breaths
    swings = _noise(rng, log_between(rng, (0.05, 0.3)), log_between(rng, (0.4, 4)), slope=between(rng, (0, 2)))
    swings_uv = max(log_between(rng, (25, 350)), 2 * background_uv) * swings * _swelling(rng, (0, 0.5), (1, 6))
    muscle_uv = log_between(rng, (2, 25)) * _tension(rng) * (rng.random() < 0.95)
    return _bouts(rng, (1.5, 35), (4, 70)) * (swings_uv + muscle_uv)


def _pops(rng: Random) -> Array:
    """An electrode's potential jumps, and creeps back."""
    pops, usual_uv, recovery_s = np.zeros(SAMPLES), log_between(rng, (14, 400)), log_between(rng, (0.05, 2))
    usual_uv *= 20 if rng.random() < 0.08 else 1
    rise_s = log_between(rng, (0.001, 0.015))
    firsts: Array = rng.integers(SAMPLES, size=int(log_between(rng, (2, 140))))
    if rng.random() < 0.15:  # drops fall
        firsts = (np.arange(len(firsts)) + between(rng, (0, 0.5)) * rng.random(len(firsts))) * SAMPLES // len(firsts)
    signs = (-1, 1) if rng.random() < 0.7 else (rng.choice([-1, 1]),)
    for first in firsts.astype(int):
        since_s = TIME_S[1 : min(SAMPLES - first, 12 * RATE_HZ) + 1]
        shape = np.exp(-since_s / recovery_s / log_between(rng, (0.7, 1.4))) * -np.expm1(-since_s / rise_s)
        pops[first : first + len(shape)] += rng.choice(signs) * usual_uv * log_between(rng, (0.4, 2.5)) * shape
    return pops


def _electrode(rng: Random, background_uv: float) -> Array:
    if rng.random() < 0.16:  # water in a breathing circuit shakes a lead. A brain's quick waves come with slow ones
        low_hz = log_between(rng, (4.5, 13))
        shaking = _noise(rng, low_hz, low_hz * between(rng, (1.2, 2.6)), order=between(rng, (2, 6)))
        size_uv = max(log_between(rng, (3, 60)), 1.5 * background_uv)
        envelope = _mostly_on(rng) if rng.random() < 0.55 else _bouts(rng, (2, 20), (2, 20))
        return size_uv * envelope * _swelling(rng, (0, 0.2), (3, 30)) * shaking
    kind = rng.random()
    if kind < 0.37:
        return _pops(rng)
    if kind < 0.55:  # sweat, or a cable that sways. It has none of the quicker waves that go with a brain's slow ones
        sway = _noise(
            rng, log_between(rng, (0.05, 0.6)), log_between(rng, (0.6, 3.3)), between(rng, (2, 5)), rng.random()
        )
        size_uv = max(log_between(rng, (6, 150)), 5 * background_uv)  # less, and nothing tells it from EEG
        return size_uv * _mostly_on(rng) * _swelling(rng, (0, 0.2), (3, 30)) * sway
    is_steady = rng.random() < 0.5
    envelope = _mostly_on(rng) if is_steady else _bouts(rng, (3, 60), (4, 60))
    if kind < 0.59:  # whatever its shape, no brain gives so much
        return log_between(rng, (250, 900)) * envelope * varied_background(rng, SAMPLES, has_bursts=False)[0]
    if kind < 0.8:  # a loose lead hisses. A filter may leave only the slow part of that
        top_hz = log_between(rng, (15 if is_steady else 40, 28 if is_steady and rng.random() < 0.4 else 200))
        hiss = _noise(rng, 0.1, top_hz, order=between(rng, (1.5, 4)), slope=between(rng, (0, 0.6)))
        return log_between(rng, (4, 90)) * envelope * hiss
    # A poor contact wanders and crackles.
    leak = 1 - np.exp(-2j * np.pi * np.fft.rfftfreq(SAMPLES) - log_between(rng, (0.3, 8)) / RATE_HZ)
    rough = np.fft.irfft(np.fft.rfft(rng.standard_t(between(rng, (1.2, 3)), SAMPLES)) / leak)
    rough = (rough - rough.mean()) / rough.std() + log_between(rng, (0.2, 2)) * _noise(rng, 0.1, 1.5, slope=1)
    hiss = log_between(rng, (0.02, 0.3)) * _noise(rng, 1, 100)
    return log_between(rng, (35, 300)) * envelope * (rough / rough.std() + hiss)


def _scene(rng: Random, eeg: Array) -> Scene:
    nothing = np.zeros(SAMPLES)
    background_uv = float(np.diff(eeg[:: RATE_HZ // 8]).std())  # which leaves the slowest waves out
    return Scene(
        eeg,
        seizure=_seizure(rng, background_uv) if rng.random() < 0.33 else nothing,
        machine=_machine(rng) if rng.random() < 0.33 else nothing,
        heart=_heart(rng) if rng.random() < 0.2 else nothing,
        movement=_movement(rng, background_uv) if rng.random() < 0.27 else nothing,
        electrode=_electrode(rng, background_uv) if rng.random() < 0.21 else nothing,
        muscle=_muscle(rng) if rng.random() < 0.25 else nothing,
    )


def _eegs(rng: Random) -> Iterator[Array]:
    while True:
        kind = rng.random()
        for eeg in _varied_eeg(rng) if kind < 0.69 else _textbook_eeg(rng) if kind < 0.86 else [_even_eeg(rng)]:
            yield _lived_in(rng, eeg)


def _giving_way(rng: Random, one: Array, other: Array) -> Array:
    """One kind of EEG gives way to a louder one, as it would to a seizure."""
    changed = _once(rng, between(rng, (8, 90)), log_between(rng, (20, 250)), edge_s=(0.05, 5))
    quieter, louder = sorted([one, other], key=lambda eeg: np.median(np.abs(np.diff(eeg))))
    before = quieter * log_between(rng, (0.3, 1))
    return before + changed * (louder - before)


def scenes(rng: Random) -> Iterator[Scene]:
    """Without end."""
    others = _eegs(rng)
    for eeg in _eegs(rng):
        yield _scene(rng, _giving_way(rng, eeg, next(others)) if rng.random() < 0.13 else eeg)
