"""The faults that leave an ordinary-looking signal. Each is judged by itself, on the seconds that have no gap."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..graph import Array
from ..stages.faults import Fault
from ..stages.guards import LONGEST_LAG, RATE_HZ, GuardLimits
from .maths import ratio_of, run_lengths
from .registry import stateful

LAG_STEP = 2  # samples, which is 1/32 s
LAGS = np.arange(LAG_STEP, LONGEST_LAG + 1, LAG_STEP)
LINE_LAG = RATE_HZ // 4  # from here on, only a pure wave is still like itself
LASTING_S = 4
WARY_S = 300
FLOOR_SECONDS = 6  # noise that lasts so long is steady


@dataclass
class _Held:
    """A burst can hide a fault, so one that has been seen is held for as long as its cause may still be there."""

    fault: int = Fault.USABLE
    power_uv2: float = 0.0  # of its cause, when it was last seen
    left_s: int = 0

    def a_second_later(self, power_uv2: float) -> int:
        """With under half of the power that it had, a cause is gone."""
        self.left_s = self.left_s - 1 if power_uv2 >= self.power_uv2 / 2 else 0
        return self.fault if self.left_s > 0 else Fault.USABLE


def _before(x: Array) -> Array:
    """Each second's previous value, and 0 for the first."""
    return np.concatenate([np.zeros(1, x.dtype), x[:-1]])


def _last_known(x: Array) -> Array:
    """`x` with the last known value in each gap, or 0 if there is none."""
    x = np.concatenate([[0], x])
    return x[np.arange(len(x)) - run_lengths(np.isnan(x))][1:]


def _correlations(graded: Array) -> Array:
    """Of each second with the second that starts each of LAGS earlier. 0 from the first lag that meets a gap."""
    now = graded[:, LONGEST_LAG:]
    earlier = sliding_window_view(graded, RATE_HZ, axis=1)[:, LONGEST_LAG - LAG_STEP :: -LAG_STEP]
    products = np.einsum("sk,slk->sl", now, earlier)
    energies = np.sum(now**2, axis=1, keepdims=True) + np.einsum("slk,slk->sl", earlier, earlier)
    past_a_gap = np.logical_or.accumulate(np.isnan(energies), axis=1)
    return np.where(past_a_gap, 0, 2 * products / energies)


def _periodicity(correlations: Array) -> Array:
    """The highest correlation beyond the first lag at which it is negative, or 0."""
    has_turned = np.logical_or.accumulate(correlations < 0, axis=-1)
    return np.max(correlations, axis=-1, where=has_turned, initial=0)


def _is_line(own: Array, limits: GuardLimits) -> Array:
    """Whether each second is a pure fast wave."""
    return (own[:, 0] < limits.slow_correlation) & (own[:, LAGS >= LINE_LAG].max(axis=1) > limits.line_correlation)


def _rhythm_faults(own: Array, powers_uv2: Array, limits: GuardLimits, hold_s: int) -> Array:
    """A rhythm is any shape that keeps repeating in the recent mean of correlations.

    A burst can be rhythmic for a few seconds. But a rhythm that has been seen lately is known again at once, also by
    a pure fast wave of two seconds."""
    is_line = _is_line(own, limits)
    is_lasting_line = is_line & _before(is_line)
    is_plain = _periodicity(own) >= limits.plain_correlation

    faults = np.empty(len(own), int)
    recent, quiet_uv2, held = np.zeros(len(LAGS)), 0.0, _Held()
    periodic_s, last_seen = 0, -np.inf
    for second, power_uv2 in enumerate(powers_uv2):
        quiet_uv2 = min(power_uv2, limits.quiet_rise * max(quiet_uv2, limits.faintest_rhythm_uv2))
        # A second far louder than the quiet ones could hide a rhythm, so it counts for little, unless it shows one.
        loudest_uv2 = limits.quiet_ratio * max(quiet_uv2, limits.faintest_rhythm_uv2)
        weight = 1.0 if is_plain[second] else min(1.0, ratio_of(loudest_uv2, power_uv2))
        recent += limits.rhythm_rate * weight * (own[second] - recent)
        periodic_s = periodic_s + 1 if _periodicity(recent) > limits.rhythmic_correlation else 0
        is_wary = second - last_seen <= WARY_S
        if periodic_s >= LASTING_S or (is_wary and (periodic_s > 0 or is_lasting_line[second])):
            last_seen = second
            held = _Held(Fault.RHYTHMIC, quiet_uv2 if weight < 1 else power_uv2, hold_s)
            faults[second] = held.fault
        else:
            faults[second] = held.a_second_later(power_uv2)
    return faults


def _fast_powers_uv2(wide: Array, fast_filter: Array) -> Array:
    """The power that the graded band would have if the density above it went on down through it."""
    filtered = sliding_window_view(wide, len(fast_filter), axis=1)[:, ::2] @ fast_filter  # the band is narrow
    return _last_known(np.mean(filtered**2, axis=1))


def _noise_faults(
    graded: Array, powers_uv2: Array, fast_uv2: Array, is_line: Array, limits: GuardLimits, hold_s: int
) -> Array:
    """EEG falls with frequency. Noise is flat, and muscle rises."""
    products_uv2 = _last_known(np.mean(graded[:, LONGEST_LAG:] * graded[:, LONGEST_LAG - LAG_STEP : -LAG_STEP], axis=1))
    powers_uv2, products_uv2 = ((x + _before(x)) / 2 for x in (powers_uv2, products_uv2))  # over two seconds
    floors_uv2 = sliding_window_view(np.pad(fast_uv2, (FLOOR_SECONDS - 1, 0)), FLOOR_SECONDS).min(axis=1)
    is_suspect = (powers_uv2 > limits.harmless_uv2) & (products_uv2 < limits.eeg_correlation * powers_uv2)
    # A flat graded band is noise too, even if a filter has cut off what lay above it.
    is_flat = (powers_uv2 > limits.harmless_uv2) & (products_uv2 < limits.flat_correlation * powers_uv2) & ~is_line
    has_fast_floor = floors_uv2 > limits.steady_noise_share * powers_uv2
    is_steady = is_suspect & (has_fast_floor | (run_lengths(is_flat) >= FLOOR_SECONDS))
    # A flat band may be noise that has just ended, with which the floor has fallen.
    earliest_uv2 = np.pad(fast_uv2, (FLOOR_SECONDS - 1, 0))[: len(fast_uv2)]
    causes_uv2 = np.where(has_fast_floor, floors_uv2, earliest_uv2 / 2)
    is_brief = is_suspect & (fast_uv2 > limits.brief_noise_share * powers_uv2)
    kinds = np.where(fast_uv2 > limits.muscle_share * powers_uv2, Fault.MUSCLE, Fault.NOISE)

    faults = np.empty(len(graded), int)
    held = _Held()  # only steady noise is
    for second, recent_uv2 in enumerate(np.maximum(fast_uv2, _before(fast_uv2))):
        if is_steady[second]:
            held = _Held(kinds[second], causes_uv2[second], hold_s)
            faults[second] = held.fault
        else:
            faults[second] = held.a_second_later(recent_uv2)
    return np.where((faults == Fault.USABLE) & is_brief, Fault.MUSCLE, faults)


def _is_too_faint(powers_uv2: Array, wide_uv2: Array, limits: GuardLimits, faint_after_s: int) -> Array:
    """Where there has been no activity yet, or none for long."""
    is_active = (wide_uv2 > limits.faint_wide_uv2) | (powers_uv2 > limits.faint_graded_uv2)
    return ~np.logical_or.accumulate(is_active) | (run_lengths(~is_active) > faint_after_s)


@stateful
def guards(
    graded: Array,
    wide: Array,
    variances: Array,
    limits: GuardLimits,
    fast_filter: Array,
    hold_s: int,
    faint_after_s: int,
) -> Array:
    """A second with a gap is missing, and no time passes in it for the other faults."""
    result = np.full(len(graded), Fault.MISSING)
    powers_uv2 = np.mean(graded[:, LONGEST_LAG:, 0] ** 2, axis=1)
    whole = ~np.isnan(powers_uv2)
    if not whole.any():
        return result
    graded, wide, variances = (x[whole, :, 0] for x in (graded, wide, variances))
    powers_uv2 = powers_uv2[whole]
    is_too_faint = _is_too_faint(powers_uv2, variances.mean(axis=1), limits, faint_after_s)
    may_be_rhythm = (limits.faintest_rhythm_uv2 < powers_uv2) & (powers_uv2 < limits.strongest_rhythm_uv2)
    own = np.where(may_be_rhythm[:, None], _correlations(graded), 0)
    rhythm = _rhythm_faults(own, powers_uv2, limits, hold_s)
    noise = _noise_faults(
        graded, powers_uv2, _fast_powers_uv2(wide, fast_filter), _is_line(own, limits), limits, hold_s
    )
    result[whole] = np.select([is_too_faint, rhythm != Fault.USABLE], [Fault.TOO_FAINT, rhythm], noise)
    return result
