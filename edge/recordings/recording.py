"""What every reader gives: signals that can be read from any time to any other.

A reader stores its samples in *records* of equal duration: EDF's data records, or single samples in a table or an
array. Records that follow each other without a gap form a *stretch*. A reader only has to hand out records;
`Recording.read` places them in time.
"""

import copy
import math
import re
from bisect import bisect_right
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from fractions import Fraction
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple, Self

import numpy as np

from ..errors import InputError
from ..kernels.graph import Array
from .dates import UNDATED, has_date, has_time_of_day
from .edf_annotations import Annotation
from .infant import Infant
from .labels import ANY_SIDE, Kind, is_scalp, may_be_eeg, parse_label, short_label
from .privacy import masked
from .spans import Span

MAX_SIGNALS = 512
MIN_RATE_HZ = 50
MAX_RATE_HZ = 16384
MAX_DURATION_S = 31 * 24 * 3600
BLOCK_SAMPLES = 1 << 16
NO_LIMIT_UV = 1e9  # the clipping level of a signal that states none


def given_rate(rate_hz: float) -> Fraction:
    """A stated sampling rate, checked, as an exact fraction."""
    if not MIN_RATE_HZ <= rate_hz <= MAX_RATE_HZ:
        raise InputError(f"a rate of {rate_hz:g} Hz cannot be used. Give {MIN_RATE_HZ} to {MAX_RATE_HZ} Hz.")
    return Fraction(rate_hz).limit_denominator(10_000)


def too_long(name: str) -> InputError:
    return InputError(f"{name}: it spans more than 31 days. Check its times, or split it.")


def marks_bad_data(text: str) -> bool:
    """As MNE's `BAD_movement` does."""
    return bool(re.match(r"(?i:bad)(?![a-z])", text.strip()))


@dataclass(frozen=True)
class Signal:
    """One recorded signal. The channels that are analysed are derived from these: see `montage`."""

    label: str
    rate_hz: Fraction
    unit: str = "uV"
    problem: str = ""  # why its values cannot be had in µV, with the cure
    low_uv: float = -NO_LIMIT_UV  # at or beyond these the converter clips
    high_uv: float = NO_LIMIT_UV
    kind: Kind | None = None  # where its source says so. The label is heeded too
    side: str = ""  # where its source says so, and its label does not

    @property
    def is_eeg(self) -> bool:
        return self.kind in (None, Kind.EEG) and may_be_eeg(self.label)

    @property
    def is_ecg(self) -> bool:
        return Kind.ECG in (self.kind, parse_label(self.label).kind)

    @property
    def objection(self) -> str:
        """Why it cannot be analysed, or ""."""
        if MIN_RATE_HZ <= self.rate_hz <= MAX_RATE_HZ:
            return self.problem
        return f"its rate of {float(self.rate_hz):g} Hz cannot be used. Give {MIN_RATE_HZ} to {MAX_RATE_HZ} Hz."


def device_signals(count: int, rate_hz: int) -> list[Signal]:
    """Of one of our devices. An image takes its channels as left and right in turn."""
    sides = ("left", "right") if count > 1 else ("",)
    return [Signal(f"ch{k + 1}", Fraction(rate_hz), side=sides[k % 2]) for k in range(count)]


def told_apart(signals: Sequence[Signal]) -> list[Signal]:
    """A second `C3` becomes `C3 #2`. A name that leaves doubt is no EEG where others leave none."""
    names = [parse_label(signal.label) for signal in signals if signal.is_eeg]
    is_bare_side = [bool(ANY_SIDE.fullmatch(signal.label.upper())) for signal in signals if signal.is_eeg]
    has_named_eeg = any(
        name.kind == Kind.EEG and not is_bare for name, is_bare in zip(names, is_bare_side, strict=True)
    )
    has_electrodes = any(is_scalp(name.active) and not name.has_other_word for name in names)
    seen: Counter[str] = Counter()
    distinct = []
    for signal in signals:
        seen[name := short_label(signal.label).lower()] += 1
        own = parse_label(signal.label)
        is_unknown = signal.is_eeg and (
            has_named_eeg if own.kind == Kind.UNKNOWN else has_electrodes and own.has_other_word
        )
        label = f"{signal.label} #{seen[name]}" if name and seen[name] > 1 else signal.label
        distinct.append(replace(signal, label=label, kind=Kind.UNKNOWN if is_unknown else signal.kind))
    return distinct


class BadSpan(NamedTuple):
    """What the user has marked as bad. Its times count the stored records alone, as if there were no gaps."""

    onset_s: float
    end_s: float
    signal: int | None = None  # None for all


@dataclass(frozen=True)
class Stretch:
    """Stored records that follow each other without a gap."""

    onset_s: Fraction
    first_record: int
    records: int


def without_gaps(records: int) -> list[Stretch]:
    return [Stretch(onset_s=Fraction(0), first_record=0, records=records)]


def copy_overlap(values: Array, block: Array, offset: int) -> None:
    """Lay `values` over `block` from `offset` on, which may be negative, and copy the part that falls inside."""
    inside = values[max(0, -offset) : max(0, len(block) - offset)]
    first = max(0, offset)
    block[first : first + len(inside)] = inside


@dataclass
class Recording:
    """The base of every reader. A reader fills in these fields and implements `stored_records`."""

    name: str
    signals: Sequence[Signal]
    record_s: Fraction
    stretches: Sequence[Stretch]
    notes: list[str] = field(default_factory=list)
    path: Path | None = None
    patient: str = ""  # the names and numbers in its header
    patient_code: str = ""  # of those, the hospital's number for the infant
    simulated: bool = False
    start: datetime | None = None  # None where its time of day is not known. Its date may be a stand-in
    origin: datetime = UNDATED  # what other programs take for its start, even where that is made up
    annotations: Sequence[Annotation] = ()  # the file's own notes, in order
    infant: Infant = field(default_factory=Infant)
    alarmed_s: Sequence[float] = ()  # when a monitor raised its seizure alarms
    identified_by: "Recording | None" = None  # signals that tell it from others, where its own samples do not
    # Of a part: how far into the whole it starts, and how far its records reach past its end. `start` and
    # `annotations` stay those of the whole.
    is_part: bool = False
    offset_s: int = 0
    _overhang_s: Fraction = Fraction(0)
    _bad: Array = field(default_factory=lambda: np.empty((0, 3)))  # a row for each BadSpan, with NaN for None

    def __post_init__(self) -> None:
        if not self.stretches or not self.stretches[0].records:
            raise InputError(f"{self.name}: it holds no samples. Give a recording with data.")
        if self.duration_s > MAX_DURATION_S:
            raise too_long(self.name)
        self.signals = told_apart(self.signals)
        self._record_count = self.stretches[-1].first_record + self.stretches[-1].records
        self.whole_duration_s = self.duration_s  # a part keeps it
        self.origin = self.start or UNDATED
        self.start = self.origin if has_time_of_day(self.origin) else None

    def stored_records(self, indices: Sequence[int], first: int, count: int) -> list[Array]:
        """For each of those signals, its samples in µV in `count` records from `first` on, as a new array of floats."""
        raise NotImplementedError

    def _end_s(self, stretch: Stretch) -> Fraction:
        return stretch.onset_s + stretch.records * self.record_s

    @property
    def duration_s(self) -> Fraction:
        return self._end_s(self.stretches[-1]) - self._overhang_s

    @property
    def identification(self) -> str:
        """What could identify the infant, and so is shown only on request."""
        has_start = self.start is not None and has_date(self.start)
        return "; ".join(filter(None, [self.patient, f"{self.start:%Y-%m-%d %H:%M:%S}" if has_start else ""]))

    def shown_annotations(self, identify: bool) -> list[Annotation]:
        return [each if identify else each._replace(text=masked(each.text, self.patient)) for each in self.annotations]

    @property
    def samples_in_record(self) -> int:
        """Of the fastest signal."""
        return int(max(signal.rate_hz for signal in self.signals) * self.record_s)

    @property
    def sample_count(self) -> int:
        """Likewise, of all that is stored."""
        return self._record_count * self.samples_in_record

    def part(self, start_s: int, stop_s: int) -> Self:
        """A recording whose time 0 is `start_s` of this one."""
        reached = [each for each in self.stretches if each.onset_s < stop_s and self._end_s(each) > start_s]
        if not reached:
            raise InputError(f"{self.name}: nothing was recorded between --start and --stop. Give other times.")
        part = copy.copy(self)
        part.stretches = [replace(each, onset_s=each.onset_s - start_s) for each in reached]
        part.is_part, part.offset_s = start_s > 0 or stop_s < self.duration_s, start_s
        part._overhang_s = self._end_s(reached[-1]) - min(Fraction(stop_s), self.duration_s)
        return part

    def as_stored(self) -> Self:
        """With the samples that are marked as bad, for a person to look at."""
        stored = copy.copy(self)
        stored._bad = self._bad[:0]
        return stored

    @property
    def gaps(self) -> list[tuple[float, float]]:
        """Onset and duration in seconds."""
        gaps = []
        for before, after in pairwise(self.stretches):
            onset_s = self._end_s(before)
            gaps.append((float(onset_s), float(after.onset_s - onset_s)))
        return gaps

    def true_s(self, stored_s: float) -> float:
        """The recording's own time, from one that counts the stored records alone, as MNE's does."""
        started = bisect_right(self.stretches, stored_s, key=lambda each: float(each.first_record * self.record_s))
        stretch = self.stretches[max(0, started - 1)]
        return stored_s + float(stretch.onset_s - stretch.first_record * self.record_s)

    def _stored_s(self, time_s: float) -> float:
        started = bisect_right(self.stretches, time_s, key=lambda each: float(each.onset_s))
        stretch = self.stretches[max(0, started - 1)]
        into_s = min(time_s - stretch.onset_s, float(stretch.records * self.record_s))
        return float(stretch.first_record * self.record_s + into_s)

    def span_of(self, span: Span) -> BadSpan:
        """From the recording's own time."""
        return BadSpan(self._stored_s(span.start_s), self._stored_s(span.stop_s))

    def leave_out(self, spans: Sequence[BadSpan], marked_by: str = "") -> None:
        """From now on these are read as missing."""
        if lasting := [span for span in spans if span.end_s > span.onset_s]:
            self._bad = np.vstack([self._bad, np.array(lasting, float)])
            times = len({(span.onset_s, span.end_s) for span in lasting})
            count = "one stretch" if times == 1 else f"{times} stretches"
            self.notes += [f"{marked_by} marks {count} as bad, which is taken as missing."] * bool(marked_by)

    def _good_records(self, indices: Sequence[int], first: int, count: int) -> list[Array]:
        stored = self.stored_records(indices, first, count)
        start_s, stop_s = float(first * self.record_s), float((first + count) * self.record_s)
        for onset_s, end_s, signal in self._bad[(self._bad[:, 0] < stop_s) & (self._bad[:, 1] > start_s)].tolist():
            for index, values in zip(indices, stored, strict=True):
                if index == signal or math.isnan(signal):
                    rate_hz = float(self.signals[index].rate_hz)
                    begin, end = (round(each * rate_hz) - round(start_s * rate_hz) for each in (onset_s, end_s))
                    values[max(0, begin) : max(0, end)] = np.nan
        return stored

    def _stretches_near(self, start_s: Fraction, stop_s: Fraction) -> Iterator[Stretch]:
        """Those that overlap this time, and perhaps one more at either end."""
        first = max(0, bisect_right(self.stretches, start_s, key=self._end_s) - 1)
        for index in range(first, len(self.stretches)):
            stretch = self.stretches[index]
            if stretch.onset_s > stop_s + self.record_s:
                return
            yield stretch

    def read(self, indices: Sequence[int], start_s: Fraction, stop_s: Fraction) -> list[Array]:
        """Those signals in µV, with NaN in gaps."""
        rates_hz = [self.signals[index].rate_hz for index in indices]
        blocks = []
        for rate_hz in rates_hz:
            samples = math.ceil(min(stop_s, self.duration_s) * rate_hz) - math.ceil(start_s * rate_hz)
            blocks.append(np.full(max(0, samples), np.nan, np.float32))
        for stretch in self._stretches_near(start_s, stop_s):
            # One record more either way, since a stretch may start between two samples.
            first = max(0, math.floor((start_s - stretch.onset_s) / self.record_s) - 1)
            end = min(stretch.records, math.ceil((stop_s - stretch.onset_s) / self.record_s) + 1)
            if end <= first:
                continue
            stored = self._good_records(indices, stretch.first_record + first, end - first)
            for block, values, rate_hz in zip(blocks, stored, rates_hz, strict=True):
                first_sample = round(stretch.onset_s * rate_hz) + int(first * self.record_s * rate_hz)
                copy_overlap(values, block, offset=first_sample - math.ceil(start_s * rate_hz))
        return blocks

    def blocks(self, indices: Sequence[int], block_s: Fraction | None = None) -> Iterator[list[Array]]:
        """All of those signals, `block_s` seconds at a time."""
        fastest_hz = max(self.signals[index].rate_hz for index in indices)
        block_s = block_s or Fraction(math.ceil(BLOCK_SAMPLES / fastest_hz))
        for block in range(math.ceil(self.duration_s / block_s)):
            yield self.read(indices, block * block_s, (block + 1) * block_s)
