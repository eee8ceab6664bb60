"""The front end: montage, filters, resampling, signal quality and cleaning."""

from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import signal

from ..design import Section
from ..graph import Array
from ..stages.faults import Fault, Limits
from ..stages.montage import Electrode
from .registry import of_windows, ratio, stateful, stateless


@stateful
def montage(*signals: Array, electrodes: Sequence[Electrode]) -> Array:
    n = signals[0].shape[1] // 2
    total, failed = np.zeros((len(signals[0]), n)), np.zeros(len(signals[0]) + 1, bool)
    for x, electrode in zip(signals, electrodes, strict=True):
        cells = np.concatenate([x[:, :n, 0], x[-1:, n:, 0]])
        total += electrode.weight * cells[:-1]
        failed |= np.sum((cells <= electrode.low_uv) | (cells >= electrode.high_uv), axis=1) >= 3
        if not electrode.may_lie_still:
            failed |= np.fmin.reduce(cells, axis=1) == np.fmax.reduce(cells, axis=1)
    total[np.convolve(failed, [1, 1, 1])[1:-2] > 0] = np.nan
    return total


def second_order_sections(sections: Sequence[Section]) -> Array:
    digital = [signal.bilinear(top, bottom, fs=0.5) for top, bottom in sections]
    return np.array([[*b, *[0] * (3 - len(b)), *a, *[0] * (3 - len(a))] for b, a in digital])


@stateful
def iir(x: Array, sections: Sequence[Section]) -> Array:
    """Starts in the steady state of the first sample, and joins the two sides of a gap."""
    samples = x.ravel()
    joined = np.cumsum(np.nan_to_num(np.diff(samples, prepend=np.nan), copy=False))
    return np.where(np.isnan(samples), np.nan, signal.sosfilt(second_order_sections(sections), joined))


@stateless
def resample(x: Array, rows: Array, down: int) -> Array:
    up, taps = rows.shape
    result = np.empty((len(x), up))
    for phase, row in enumerate(rows):
        under = x[:, phase * down // up :, 0][:, :taps]
        result[:, phase] = np.einsum("ij,j->i", under, row)
        gaps = under[np.isnan(result[:, phase])]
        result[np.isnan(result[:, phase]), phase] = np.where(np.isnan(gaps), gaps[:, [taps // 2 - 1]], gaps) @ row
    return result


@stateful
def faults(raw: Array, clean: Array, cells: int, lag: int, scale: float, limits: Limits) -> Array:
    raw, clean = (x[: len(x) // cells * cells].reshape(-1, cells, x.shape[1]) for x in (raw, clean))
    fast = clean[..., lag:] - clean[..., :-lag]
    power, fast_power = np.mean(clean**2, axis=(1, 2)), scale * np.mean(fast**2, axis=(1, 2))
    mains_power = scale * np.mean((raw[..., lag:] - raw[..., :-lag] - fast) ** 2, axis=(1, 2))
    peak_uv = np.abs(clean).max(axis=(1, 2))
    reasons = {
        Fault.MISSING: np.isnan(power),
        Fault.LEAD_OFF: (np.ptp(raw, axis=2) <= limits.constant_uv).any(axis=1),
        Fault.OVERLOAD: peak_uv > limits.overload_uv,
        Fault.MAINS: mains_power > np.maximum(limits.mains_uv2, limits.mains_ratio * power),
        Fault.MUSCLE: fast_power > np.maximum(limits.muscle_uv2, limits.muscle_ratio * power),
        Fault.HIGH_AMPLITUDE: peak_uv > limits.high_uv,
    }
    return np.select(list(reasons.values()), [int(fault) for fault in reasons], int(Fault.USABLE))


@stateless
def quality(x: Array) -> Array:
    middle = x.shape[1] // 2
    high = np.isin(x[..., 0], [Fault.HIGH_AMPLITUDE, Fault.OVERLOAD])
    lasts = np.any(np.all(sliding_window_view(high, middle + 1, axis=1), axis=2), axis=1)
    return np.where((x[:, middle, 0] == Fault.HIGH_AMPLITUDE) & ~lasts, Fault.USABLE, x[:, middle, 0])


@stateless
def gate(x: Array, mask: Array, level: float, tolerated: int) -> Array:
    return np.where(np.sum(~(mask < level), axis=1, keepdims=True) > tolerated, np.nan, x)


@of_windows
def powers(x: Array) -> Array:
    square = x * x
    return np.column_stack([values.mean(axis=1) for values in (x, square, square * x, square * square, np.abs(x))])


@stateless
def cleaner(*inputs: Array) -> Array:
    channels, recent = np.array(inputs[: len(inputs) // 2]), np.array(inputs[len(inputs) // 2 :])
    score = np.nan_to_num(ratio(recent[..., 3], recent[..., 4] ** 2))
    best = np.where(np.isnan(channels[..., 0]), np.inf, score).argmin(axis=0)
    return np.take_along_axis(channels, best[None, ..., None], axis=0)[0]


@stateful
def cancel(eeg: Array, ecg: Array, step_size: float) -> Array:
    result = eeg[..., 0].copy()
    weights, held_energy = np.zeros(ecg.shape[1] - eeg.shape[1] + 1), 0.0
    for block, heart in zip(result, ecg[..., 0], strict=True):
        energy = heart @ heart
        if np.isnan(energy):
            continue
        block -= np.correlate(heart, weights)
        if not np.isnan(block.sum()):
            held_energy = max(energy, 0.9 * held_energy)
            weights += step_size / held_energy * np.correlate(heart, block) if held_energy > 1e-20 else 0
    return result
