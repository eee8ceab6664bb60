"""EDF, EDF+ and BDF as a recording."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise
from pathlib import Path

import numpy as np

from ..kernels.graph import Array
from .calibration import Calibration, Ranges, calibrate
from .derivation import bad_spans
from .edf_file import READ_BYTES, EdfFile, StoredSignal
from .edf_header import has_usual_version, number_of, text_of
from .labels import SIDES, Kind
from .recording import Recording, Signal, Stretch, given_rate, marks_bad_data, without_gaps
from .units import given_scale, microvolts_per

SIMULATOR = "neoedge_simulator"  # the equipment code of simulated recordings
GAP_CODE = "neoedge_monitor"  # its recordings keep the lowest digital value for a missing sample
KIND_CODE = "neoedge_kind:"  # in their transducer field, where a source has said what a signal is
SIDE_CODE = "neoedge_side:"  # and on which side it is

MIN_RECORD_S = 1e-6
MAX_RECORD_S = 1e6
TIME_STAMP_TOLERANCE_S = 0.002  # stamps are rounded, so a record this near its time follows without a gap
PROBED_READS = 16  # spread over the file, to see whether the samples keep to their range


def _ranges(stored: StoredSignal) -> Ranges:
    header = stored.header
    return Ranges(
        physical_min=number_of(header.physical_min),
        physical_max=number_of(header.physical_max),
        digital_min=number_of(header.digital_min),
        digital_max=number_of(header.digital_max),
    )


def _overstepping(file: EdfFile, highest: int) -> list[StoredSignal]:
    """The signals with samples beyond their digital range, which is then a placeholder and no converter's limit.

    The format's own extremes do not count, since some recorders mark bad samples with them."""
    limits = {each: sorted((_ranges(each).digital_min, _ranges(each).digital_max)) for each in file.signals}
    narrow = [each for each, (low, high) in limits.items() if low > 1 - highest or high < highest - 1]
    count = min(file.record_count, max(1, READ_BYTES // file.record_bytes))
    stride = max(1, count, file.record_count // PROBED_READS)
    found = []
    for first in range(0, file.record_count, stride) if narrow else ():
        for records in file.records(first, min(count, file.record_count - first)):
            for signal in narrow:
                low, high = limits[signal]
                digital = file.digital(records, signal)
                beyond = digital[(digital < low - 1) | (digital > high + 1)]
                if signal not in found and np.any((-highest < beyond) & (beyond < highest)):
                    found.append(signal)
    return found


def _calibrated(
    stored: StoredSignal, ranges: Ranges, record_s: Fraction, units: str | None, marks_gaps: bool
) -> tuple[Signal, Calibration]:
    header = stored.header
    unit = text_of(re.sub(rb"\x83\xca|\xe6", b"\xb5", header.unit))  # the µ of Shift JIS and of DOS
    uv_per_unit = given_scale(units) if units else microvolts_per(unit)
    rate_hz = stored.samples / record_s
    signal, calibration = calibrate(text_of(header.label), rate_hz, unit, uv_per_unit, ranges, marks_gaps)
    stated = text_of(header.transducer).split()
    kind = next((kind for kind in Kind if f"{KIND_CODE}{kind}" in stated), None)
    side = next((side for side in SIDES if f"{SIDE_CODE}{side}" in stated), "")
    return replace(signal, kind=kind, side=side), calibration


class EdfRecording(Recording):
    """`rate_hz` is used only if the header gives no rate. `units` overrides the unit of every signal."""

    def __init__(self, path: Path, rate_hz: float | None = None, units: str | None = None) -> None:
        self._file = file = EdfFile(path)
        header = file.header
        if not file.signals:
            raise file.error("it holds annotations only, no signal. Give the recording that they belong to.")
        self.notes = self._header_notes()
        record_s = self._record_duration(max(each.samples for each in file.signals), rate_hz)
        stretches = self._stretches(record_s) if header.is_discontinuous else without_gaps(file.record_count)
        equipment = text_of(header.recording)
        calibrated = [
            _calibrated(each, ranges, record_s, units, marks_gaps=GAP_CODE in equipment)
            for each, ranges in zip(file.signals, self._true_ranges(), strict=True)
        ]
        self._calibrations = [calibration for _, calibration in calibrated]
        super().__init__(
            name=str(path),
            signals=[signal for signal, _ in calibrated],
            record_s=record_s,
            stretches=stretches,
            notes=self.notes,
            path=path,
            patient=text_of(header.patient),
            patient_code=header.patient_code,
            simulated=SIMULATOR in equipment,
            start=file.start,
        )
        if GAP_CODE not in equipment:  # whose marks only repeat what its samples say
            self.annotations = sorted(file.annotations())
            bad = [each for each in self.annotations if marks_bad_data(each.text)]
            self.leave_out([span for each in bad for span in bad_spans(self, each.span, each.channel)], "The file")

    @property
    def identification(self) -> str:
        header = self._file.header
        return f"{self.patient}; {text_of(header.start_date)} {text_of(header.start_time)}"

    def _header_notes(self) -> list[str]:
        file = self._file
        notes = []
        if not has_usual_version(file.header.version):
            notes.append("The header's version is not 0. The rest of it is sound.")
        if number_of(file.header.record_count) != file.record_count:
            claimed = text_of(file.header.record_count)
            notes.append(f"The header claims {claimed} records; the {file.record_count} in the file are read.")
        if file.spare_bytes:
            notes.append(f"The last {file.spare_bytes} bytes are less than a record and are left out.")
        return notes

    def _true_ranges(self) -> list[Ranges]:
        highest = 2 ** (8 * self._file.header.sample_bytes - 1) - 1
        overstepping = [each for each in _overstepping(self._file, highest) if _ranges(each).are_usable]
        if overstepping:
            labels = ", ".join(text_of(each.header.label) for each in overstepping[:4])
            more = " and others" if len(overstepping) > 4 else ""
            self.notes.append(
                f"The samples of {labels}{more} go beyond the range in the header, so its ends are not taken as "
                "clipping. Its scale is used: check the amplitudes."
            )
        return [
            _ranges(each).widened(-highest - 1, highest) if each in overstepping else _ranges(each)
            for each in self._file.signals
        ]

    def _record_duration(self, samples: int, given_hz: float | None) -> Fraction:
        """In seconds. `samples` is how many the fastest signal has in a record."""
        if not samples:
            raise self._file.error("its signals have no samples. Export it again.")
        stated = self._file.header.record_duration_s
        stated_s = number_of(stated)
        if not MIN_RECORD_S <= stated_s <= MAX_RECORD_S:
            if not given_hz:
                raise self._file.error(
                    f"its records last {text_of(stated)!r} s, so it has no sampling rate. Give --rate."
                )
            return samples / given_rate(given_hz)
        # Eight characters cannot hold 1/256 or 1/3; the whole rate that they stand for is meant.
        whole_hz = round(samples / stated_s)
        if whole_hz and abs(samples / whole_hz - stated_s) < 1e-6:
            record_s = Fraction(samples, whole_hz)
        else:
            record_s = Fraction(str(stated_s))
        if given_hz and abs(samples / record_s - given_hz) > 0.01:
            self.notes.append(f"--rate is not used: the file states {float(samples / record_s):g} Hz.")
        return record_s

    def _stretches(self, record_s: Fraction) -> list[Stretch]:
        """A new stretch starts at each record that comes later than the one before it ends."""
        file = self._file
        starts_s: dict[int, float] = {}  # by the first record of each stretch
        duration_s = float(record_s)
        expected_s = -math.inf
        for record, onset_s in enumerate(file.record_onsets_s(file.record_count)):
            if onset_s is None:
                raise file.error(f"record {record + 1} has no time stamp. Export it again.")
            if onset_s < expected_s - TIME_STAMP_TOLERANCE_S:
                raise file.error(f"record {record + 1} starts before the one before it ends. Export it again.")
            if onset_s > expected_s + TIME_STAMP_TOLERANCE_S:
                starts_s[record] = onset_s
                expected_s = onset_s
            expected_s += duration_s
        if file.record_count and not starts_s:
            raise file.error("it is marked as having gaps, but has no annotations to time them. Export it again.")
        stretches = []
        for first, end in pairwise([*starts_s, file.record_count]):
            from_start_s = Fraction(f"{starts_s[first] - starts_s[0]:.6f}")
            stretches.append(Stretch(from_start_s, first, end - first))
        return stretches

    def stored_records(self, indices: Sequence[int], first: int, count: int) -> list[Array]:
        file = self._file
        reads = [
            [self._calibrations[index].microvolts(file.digital(records, file.signals[index])) for index in indices]
            for records in file.records(first, count)
        ]
        if len(reads) == 1:  # the usual case, which needs no copy
            return reads[0]
        return [np.concatenate(pieces) for pieces in zip(*reads, strict=True)]
