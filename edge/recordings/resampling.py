"""Bringing a signal of any rate to a whole one, with filters of a size that the engine takes."""

from fractions import Fraction
from functools import cache

MOST_PHASES = 4096  # of one filter: the numerator of its ratio
LONGEST_HOP = 8192  # and its denominator
FIRST_RATIOS = [Fraction(hop + 1, hop) for hop in range(16, 256)]


def _nearest_ratio(ratio: Fraction) -> Fraction:
    return ratio.limit_denominator(min(LONGEST_HOP, int(MOST_PHASES / ratio)))


@cache
def rates_on_the_way(from_hz: Fraction, to_hz: int) -> tuple[Fraction, ...]:
    """The rate that the signal is taken to have, and any that it is resampled to before `to_hz`.

    One filter cannot give a ratio such as 25600/25601, and the nearest that it can give drifts by seconds a day. Two
    in a row come within a part in 10⁸.
    """
    ratio = to_hz / from_hz
    if ratio.numerator <= MOST_PHASES and ratio.denominator <= 2 * LONGEST_HOP:
        return (from_hz,)
    first = min(FIRST_RATIOS, key=lambda first: abs(first * _nearest_ratio(ratio / first) - ratio))
    between_hz = to_hz / _nearest_ratio(ratio / first)
    return between_hz / first, between_hz
