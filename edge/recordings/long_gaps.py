"""Shortening a recording's long gaps, so that days of nothing are not computed."""

import copy
import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..kernels.graph import Array
from .recording import Recording

HOUR_S = 3600
KEPT_S = 1800  # at the end of a gap: longer than any stage looks ahead


class Skip(NamedTuple):
    """Time that was taken out of a gap."""

    at_s: int  # in the shortened recording
    duration_s: int


def without_skipped_time(times_s: Array, skips: Sequence[Skip]) -> Array:
    """Times of the whole recording, in the shortened one. All that was skipped falls on the moment of its skip."""
    for skip in skips:
        times_s = times_s - np.clip(times_s - skip.at_s, 0, skip.duration_s)
    return times_s


def shortened(recording: Recording, periods_s: Iterable[Fraction] = ()) -> tuple[Recording, list[Skip]]:
    """Skips are whole hours, and whole numbers of each of these periods, so that all that follows keeps its phase."""
    unit_s = math.lcm(HOUR_S, *(period_s.numerator for period_s in periods_s))
    stretches = [recording.stretches[0]]
    skips = []
    skipped_s = 0
    for before, after in pairwise(recording.stretches):
        gap_start_s = before.onset_s + before.records * recording.record_s
        at_s = HOUR_S * (math.ceil(gap_start_s / HOUR_S) + 1)  # after an hour that is all gap
        duration_s = unit_s * math.floor((after.onset_s - KEPT_S - at_s) / unit_s)
        if duration_s > 0:
            skips.append(Skip(at_s - skipped_s, duration_s))
            skipped_s += duration_s
        stretches.append(replace(after, onset_s=after.onset_s - skipped_s))
    short = copy.copy(recording)
    short.stretches = stretches
    return short, skips
