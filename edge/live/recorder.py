"""Recording a live source, and analysing each second as a reader of the recording will get it."""

import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from datetime import datetime
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ..files import RECORDING_FILE
from ..kernels.graph import Array
from ..models.image import Image
from ..models.model import Model
from ..pipeline.choosing import own_montage
from ..pipeline.pipeline import KeyedFrames, Pipeline
from ..pipeline.traces import Traces
from ..recordings.edf import GAP_CODE, SIMULATOR, EdfRecording
from ..recordings.edf_writer import SignalWriter
from ..recordings.labels import Kind
from ..recordings.montage import Montage
from .gap_marks import GapMarks
from .runs import new_run_folder
from .sources import Source

if TYPE_CHECKING:
    from ..analysis import Analysis

RANGE_UV = 262144  # 24 bits of 1/32 µV, with room for an electrode's offset
WIDEST_RANGE_UV = 32 * RANGE_UV  # holds an ADS1299's at its lowest gain
MOST_OFFSET_SHARE = 0.75  # of the range
SYNC_S = 0.5


def _range_for(first_samples_uv: Array) -> int:
    """It is doubled for an offset that only an amplifier at a low gain can pass."""
    sizes_uv = np.sort(np.abs(first_samples_uv[np.isfinite(first_samples_uv)]))
    offset_uv = sizes_uv[int(0.9 * len(sizes_uv))] if len(sizes_uv) else 0  # np.quantile is slow to load
    range_uv = RANGE_UV
    while offset_uv > MOST_OFFSET_SHARE * range_uv and range_uv < WIDEST_RANGE_UV:
        range_uv *= 2
    return range_uv


def _writer_for(source: Source, range_uv: int) -> SignalWriter:
    signals = source.signals
    equipment = f"{GAP_CODE},{SIMULATOR}" if source.simulated else GAP_CODE
    # What is in no unit of voltage must not pass for EEG when the recording is read.
    kinds = [Kind.OTHER if signal.problem else signal.kind for signal in signals]
    labels, sides = [signal.label for signal in signals], [signal.side for signal in signals]
    return SignalWriter(labels, round(signals[0].rate_hz), range_uv, equipment, bdf=True, kinds=kinds, sides=sides)


def _rounding_notes(rate_hz: Fraction) -> list[str]:
    if rate_hz.denominator == 1:
        return []
    drift_s = float(3600 * abs(rate_hz / round(rate_hz) - 1))
    return [
        f"The source's {float(rate_hz):g} Hz are recorded as {round(rate_hz)} Hz, "
        f"so times drift by {drift_s:.2g} s an hour."
    ]


class Recorder:
    """`first_samples` show the offsets that the recording must have room for."""

    def __init__(
        self,
        source: Source,
        first_samples: Array,
        montage: Montage,
        models: Sequence[Model | Image],
        threshold: float | None,
    ) -> None:
        read = [montage, *(own_montage(model, montage) for model in models if isinstance(model, Model))]
        self._writer = _writer_for(source, max(_range_for(first_samples[each.indices]) for each in read))
        self.montage = replace(montage, signals=self._writer.signals)
        self.notes = _rounding_notes(source.signals[0].rate_hz)
        self.rate_hz = self.montage.rate_hz
        self.pipeline = Pipeline(self.montage, models, threshold=threshold)
        self._gap_marks = GapMarks(self._writer, self.rate_hz)
        self.start = source.start or datetime.now().replace(microsecond=0)
        self._synced_s = time.monotonic()
        self.is_in_step = True  # whether all that has been recorded has been analysed

    @property
    def recorded_s(self) -> int:
        return self._writer.records

    @contextmanager
    def recording_under(self, out: Path) -> Iterator[Path]:
        """Gives the run's new folder."""
        folder = new_run_folder(out)
        self.path = folder / RECORDING_FILE
        self.traces = Traces(self.pipeline.outputs, str(folder))
        with self._writer.writing(self.path, self.start):
            yield folder

    def take(self, block: Array) -> KeyedFrames:
        """Whole seconds, with a row for each of the source's signals."""
        self.is_in_step = False
        stored = self._writer.append(block)
        self._gap_marks.follow(block)
        if time.monotonic() > self._synced_s + SYNC_S:
            self._writer.sync()
            self._synced_s = time.monotonic()
        frames = self.pipeline.push([stored[index] for index in self.pipeline.indices])
        self.traces.append(frames)
        self.is_in_step = True
        return frames

    def report(self, notes: Sequence[str], options: Mapping[str, object]) -> "Analysis":
        """End the analysis, and write its files beside the recording. `options` are for the provenance."""
        from ..analysis import conclude  # only now, so that a monitor is ready sooner

        recording = EdfRecording(self.path)
        analysis = conclude(self.pipeline, self.traces, recording, self.montage, [*self.notes, *notes], options)
        analysis.write(self.path.parent)
        return analysis
