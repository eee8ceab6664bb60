"""Lost samples, from a counter that numbers the samples or their packets. Files and live sources share it."""

from typing import NamedTuple

import numpy as np

from ..kernels.graph import Array

REMEMBERED_COUNTS = 1024  # several turns of any cycle
LEAST_CHANGES = 8  # of the count, before anything is concluded from it
HIGHEST_CYCLING_COUNT = 255  # a counter that goes higher wraps so seldom that a fall is taken to lose nothing
LEAST_LOSSLESS_SHARE = 0.5  # of its changes. A column that seems to lose more counts something else
LEAST_HOLE_BESIDE_COUNTER_S = 0.4  # there, stamps say when a packet arrived. They show what the counter cannot


class Cycle(NamedTuple):
    first: int
    last: int
    has_lone_zero: bool = False  # one sample numbered 0 comes before the first


CYCLES = (
    Cycle(0, 255),  # Cyton, with or without a Daisy, and most other boards
    Cycle(0, 127),  # a Daisy in some releases of OpenBCI's program; Emotiv
    Cycle(0, 128),  # Emotiv, whose last packet holds the battery's level
    # A Ganglion's packet has two samples. Its numbers depend on the firmware, and on whether the accelerometer is on.
    Cycle(1, 100, has_lone_zero=True),
    Cycle(101, 200, has_lone_zero=True),
    Cycle(0, 99),
    Cycle(100, 199),
    # The same, where the samples are numbered instead.
    Cycle(0, 200),
    Cycle(0, 199),
)


class _Changes(NamedTuple):
    """Where a counter takes another value."""

    rows: Array
    before: Array
    after: Array
    step: int  # its usual rise
    repeats: int  # the samples that usually share a value


def _changes(counts: Array) -> _Changes | None:
    rises = np.diff(counts)
    rows = np.flatnonzero(np.isfinite(rises) & (rises != 0)) + 1
    if len(rows) < LEAST_CHANGES or not np.any(rises >= 1):
        return None
    step = int(np.quantile(rises[np.isfinite(rises) & (rises >= 1)], 0.25, method="lower"))
    repeats = int(np.quantile(np.diff(rows), 0.5, method="lower"))
    return _Changes(rows, counts[rows - 1], counts[rows], step, repeats)


def _holds(cycle: Cycle, counts: Array) -> Array:
    return ((cycle.first <= counts) & (counts <= cycle.last)) | (cycle.has_lone_zero & (counts == 0))


def _lost_in_cycle(changes: _Changes, cycle: Cycle) -> Array:
    def samples_before(counts: Array) -> Array:
        """In one turn. For a count below the first, which is the lone zero, there are none."""
        return np.maximum(0, (counts - cycle.first) // changes.step * changes.repeats + cycle.has_lone_zero)

    turn = samples_before(np.array(cycle.last)) + changes.repeats
    own = np.where(cycle.has_lone_zero & (changes.before == 0), 1, changes.repeats)
    lost = (samples_before(changes.after) - samples_before(changes.before) - own) % turn
    return np.where(_holds(cycle, changes.before) & _holds(cycle, changes.after), lost, 0)


def _possible_cycles(changes: _Changes) -> list[Cycle]:
    """The known ones that hold all but stray counts, and any other that has been seen to repeat."""
    cycles = [cycle for cycle in CYCLES if _holds(cycle, changes.after).mean() >= 0.99]
    if np.quantile(changes.after, 0.99, method="lower") <= HIGHEST_CYCLING_COUNT:
        lowest, highest = int(changes.after.min()), int(changes.before.max())
        is_known = any((lowest, highest) == (0 if each.has_lone_zero else each.first, each.last) for each in cycles)
        wraps = np.count_nonzero((changes.before == highest) & (changes.after == lowest))
        if wraps >= 2 and lowest < highest and not is_known:
            cycles.append(Cycle(lowest, highest))
    return cycles


def _lost(changes: _Changes) -> Array:
    """At each change, by the cycle that explains the counts with the fewest mishaps, and then the fewest losses."""

    def mishaps_and_losses(cycle: Cycle) -> tuple[int, float]:
        lost = _lost_in_cycle(changes, cycle)
        is_stray = ~(_holds(cycle, changes.before) & _holds(cycle, changes.after))
        return int(np.count_nonzero(is_stray | (lost > 0))), float(lost.sum())

    if cycles := _possible_cycles(changes):
        return _lost_in_cycle(changes, min(cycles, key=mishaps_and_losses))
    return np.maximum(0, (changes.after - changes.before) // changes.step - 1) * changes.repeats


def is_counter(values: Array) -> bool:
    """Whether a column of unknown meaning counts. A slow signal in whole numbers falls as often as it rises."""
    known = values[np.isfinite(values)]
    changes = _changes(known) if np.all(known % 1 == 0) else None
    if changes is None or changes.step > 2:
        return False
    return bool(np.mean(changes.after - changes.before == changes.step) > 0.8)


class Counter:
    """Follows a counter, a block at a time. It cannot show the loss of a whole turn."""

    def __init__(self) -> None:
        self._earlier = np.empty(0)
        self.is_counting = False  # as far as the latest counts show

    def lost_before(self, counts: Array) -> Array:
        """For each of these samples, how many are missing just before it."""
        joined = np.concatenate([self._earlier, np.where(np.abs(counts) < 2**53, counts, np.nan)])
        lost = np.zeros(len(joined))
        if changes := _changes(joined):
            at_changes = _lost(changes)
            is_next = (at_changes == 0) & (changes.after > changes.before)
            self.is_counting = bool(is_next.mean() >= LEAST_LOSSLESS_SHARE)
            if self.is_counting:
                lost[changes.rows] = at_changes
        self._earlier = joined[-REMEMBERED_COUNTS:]
        return lost[len(joined) - len(counts) :]
