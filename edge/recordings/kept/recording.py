"""A folder of `neoedge download`. It has the device's trends of all the time, and EEG only around its seizures."""

import json
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import pairwise
from pathlib import Path

import numpy as np

from ...errors import InputError
from ...kernels.graph import Array
from ..arrays import ArrayRecording
from ..edf_annotations import Annotation
from ..infant import Infant
from ..recording import Recording, copy_overlap, device_signals, without_gaps
from ..spans import Span, joined
from ..times import elapsed
from .files import KeptEntry, LogFile, Shelf, read_clip, read_log, read_notes
from .runs import KeptRun, placed

KEPT_FILE = "device.json"
FORMAT_VERSION = 1
FINDING, ALARMS = 0x84, 0x86  # types of entries
SEIZURE_START, SEIZURE_END = 3, 4  # and of findings
TROUBLES = (  # by their bits
    "an input is saturated",
    "the battery is low",
    "the amplifier is silent",
    "the amplifier is not the expected one",
    "the store fails",
)
NOTED_DRIFT_S = 60


def path_in_store(folder: Path, shelf: Shelf, number: int) -> Path:
    return folder / "store" / shelf.name.lower() / f"{number:08x}"


def _contents(folder: Path, shelf: Shelf) -> Iterator[bytes]:
    return (path.read_bytes() for path in sorted(path_in_store(folder, shelf, 0).parent.glob("[0-9a-f]" * 8)))


def _check_index(path: Path) -> None:
    try:
        is_later = json.loads(path.read_bytes())["format"] > FORMAT_VERSION
    except (ValueError, LookupError, TypeError):
        raise InputError("it is damaged. Download the device again, into another folder.") from None
    if is_later:
        raise InputError("a later release of neoedge wrote it. Install that one.")


def _runs_in(folder: Path) -> list[KeptRun]:
    logs: dict[int, list[LogFile]] = defaultdict(list)
    for log in filter(None, map(read_log, _contents(folder, Shelf.LOG))):
        logs[log.first.run].append(log)
    notes = (path_in_store(folder, Shelf.NOTES, own[0].image_crc) for own in logs.values())
    runs = [
        KeptRun(own, read_notes(path.read_bytes() if path.exists() else b""))
        for own, path in zip(logs.values(), notes, strict=True)
    ]
    if runs := [run for run in runs if run.end_s > run.first_s]:
        return runs
    raise InputError("the device has kept nothing of this stay yet. Download it again in a minute.")


def _seizure_entries(run: KeptRun) -> list[KeptEntry]:
    return [x for x in run.entries if x.type == FINDING and x.payload[4] in (SEIZURE_START, SEIZURE_END)]


class KeptRecording(Recording):
    """In records of a second. `runs` has each run with the second of the stay at which it began."""

    def __init__(self, path: Path) -> None:
        try:
            _check_index(path)
            runs = _runs_in(path.parent)
            clips = list(filter(None, map(read_clip, _contents(path.parent, Shelf.EEG))))
        except InputError as error:
            raise InputError(f"{path}: {error}") from None
        onsets_s, start = placed(runs)
        self.runs = list(zip(onsets_s, runs, strict=True))
        notes, onset_of = runs[-1].notes, {run.number: onset_s for onset_s, run in self.runs}
        self._rate_hz = notes.rate_hz
        self._clips = [
            (onset_of[x.run] * notes.rate_hz + x.first_sample, x.samples_uv) for x in clips if x.run in onset_of
        ]
        signals = device_signals(notes.channels, notes.rate_hz)
        whole, infant = without_gaps(onsets_s[-1] + runs[-1].end_s), Infant(age_weeks=notes.about.get("age_weeks"))
        super().__init__(str(path), signals, Fraction(1), whole, [], path, start=start, infant=infant)
        self.annotations = sorted([*self._restarts(), *self._troubles()], key=lambda each: each.onset_s)
        self.notes += self._notes()
        self.alarmed_s = [
            onset_s + each.time_ms / 1000
            for onset_s, run in self.runs
            for each in _seizure_entries(run)
            if each.payload[4] == SEIZURE_START
        ]
        known_by = (next((key for key in ("aeeg@0", *run.keys) if key in run.keys), None) for run in runs)
        rows = [run.frames(key)[1].ravel() for run, key in zip(runs, known_by, strict=True) if key]
        if rows:
            self.identified_by = ArrayRecording(np.concatenate(rows), notes.rate_hz, None, None)

    def _restarts(self) -> Iterator[Annotation]:
        for (before_s, before), (onset_s, run) in pairwise(self.runs):
            known = "nothing recorded" if before.clocks and run.clocks else "for how long it was off is not known"
            was_in_seizure = any(each.payload[4] == SEIZURE_START for each in _seizure_entries(before)[-1:])
            text = f"restart{' in a possible seizure' * was_in_seizure}: {known}"
            yield Annotation(end_s := before_s + before.end_s, onset_s + run.first_s - end_s, text)

    def _troubles(self) -> Iterator[Annotation]:
        for onset_s, run in self.runs:
            # Those of all channels together, whose number is -1.
            changes = [(x.time_ms / 1000, x.payload[3]) for x in run.entries if x.type == ALARMS and x.payload[0] > 127]
            for bit, words in enumerate(TROUBLES):
                began_s = None
                for time_s, troubles in [*changes, (run.end_s, 0)]:
                    time_s = min(time_s, run.end_s)
                    if troubles >> bit & 1 and began_s is None:
                        began_s = time_s
                    elif not troubles >> bit & 1 and began_s is not None:
                        yield Annotation(onset_s + began_s, time_s - began_s, f"device: {words}")
                        began_s = None

    def _notes(self) -> Iterator[str]:
        runs = [run for _, run in self.runs]
        yield "These are the device's own trends, with amplitudes to within 3 %. It keeps EEG only around its seizures."
        if runs[0].first_s:
            yield f"The first {elapsed(runs[0].first_s)} of the run were no longer in the device's store."
        if (unset := sum(not run.clocks for run in runs)) and len(runs) > 1:
            yield (
                f"No host gave the device the time in {unset} of its {len(runs)} runs. Their order is right, but not "
                "their times of day, and a change of infant between them would not show."
            )
        if len({run.image_crc for run in runs}) > 1:
            yield "The device's image was changed. The lowest threshold and the last age are used for all the time."
        drift_s = max((abs(x.began_at - run.clocks[0].began_at) for run in runs for x in run.clocks), default=0)
        if drift_s > NOTED_DRIFT_S:
            yield f"The amplifier's clock drifted, so later times of day are up to {elapsed(drift_s)} off."

    @property
    def eeg_spans(self) -> list[Span]:
        """Where there is EEG, in whole seconds of the whole stay."""
        samples = ((first, first + each.shape[1]) for first, each in self._clips)
        spans = (
            Span(max(0, a // self._rate_hz), min(math.ceil(b / self._rate_hz), int(self.whole_duration_s)))
            for a, b in samples
        )
        return joined([span for span in spans if span.duration_s > 0])

    def stored_records(self, indices: Sequence[int], first: int, count: int) -> list[Array]:
        block = np.full((len(indices), count * self._rate_hz), np.nan, np.float32)
        for at, samples_uv in self._clips:
            for index, row in zip(indices, block, strict=True):
                copy_overlap(samples_uv[index], row, at - first * self._rate_hz)
        return list(block)

    def trend(self, key: str, period_s: Fraction, width: int, channel: int | None) -> Array:
        """An output's frames over this recording, with NaN where it has none, or that channel is marked as bad.

        The channel is None for an output of all together."""
        frames = np.full((math.ceil(self.duration_s / period_s), width), np.nan, np.float32)
        for onset_s, run in self.runs:
            if key in run.keys and run.notes.periods_s[key] == period_s:
                first, own = run.frames(key)
                own = own[: max(0, math.ceil(run.end_s / period_s) - first)]
                copy_overlap(own, frames, first + round((onset_s - self.offset_s) / period_s))
        for start_s, stop_s, signal in self._bad.tolist():
            if math.isnan(signal) or signal == channel or len(self.signals) == 1:
                start, stop = ((each - self.offset_s) / float(period_s) for each in (start_s, stop_s))
                frames[max(0, math.floor(start)) : max(0, math.ceil(stop))] = np.nan
        return frames
