"""A page of EEG. Only the page's own samples are read, so it takes the same time anywhere in any recording."""

import base64
import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from ..files import JsonObject
from ..kernels.graph import Array
from ..models.front_end import SHOWN_EEG
from ..pipeline.channels import run_whole_recording
from ..recordings.derivation import Channel, as_recorded, derive
from ..recordings.labels import electrodes_of, is_scalp, side_of
from ..recordings.montage import Montage
from ..recordings.pairs import full_montage, has_bank_names
from ..recordings.recording import Recording, Signal
from ..recordings.spans import Span
from .filters import MARGIN_S, Band, filtered

MAX_PAGE_S = 120
MOST_ROWS = 32  # of EEG on a page
MOST_SAMPLES = 32768  # of one channel on a page
CLEANED_RATE_HZ = 256
LEARNING_S = 900  # before the page, from which the cleaning learns what to remove
LEARNING_STEP_S = 60  # it starts at a multiple of this, so that pages near each other are cleaned alike


class Samples(NamedTuple):
    values_uv: Array
    first_s: float
    rate_hz: float

    def during(self, span: Span) -> "Samples":
        """With one more at the end, so that the line reaches the page's edge."""
        first = max(0, math.ceil(round((span.start_s - self.first_s) * self.rate_hz, 6)))
        end = math.ceil((span.stop_s - self.first_s) * self.rate_hz) + 1
        return Samples(self.values_uv[first : max(first, end)], self.first_s + first / self.rate_hz, self.rate_hz)

    def thinned(self) -> "Samples":
        """Where there are more than a screen could show, the lowest and the highest of each group stand for it."""
        if len(self.values_uv) <= MOST_SAMPLES:
            return self
        size = math.ceil(2 * len(self.values_uv) / MOST_SAMPLES)
        groups = np.pad(self.values_uv, (0, -len(self.values_uv) % size), "edge").reshape(-1, size)
        extremes_uv = np.column_stack([groups.min(axis=1), groups.max(axis=1)])
        return Samples(extremes_uv.ravel(), self.first_s, 2 * self.rate_hz / size)


def _against_average(signals: Sequence[Signal]) -> list[Channel]:
    electrodes = [electrodes_of(signal.label)[0] for signal in signals if signal.is_eeg and not signal.objection]
    scalp = [] if has_bank_names(signals) else list(dict.fromkeys(filter(is_scalp, electrodes)))
    channels = [derive(f"{name.capitalize()}-avg", signals) for name in scalp]
    return [each for each in channels if each and len(each.weights) > 2]


def montages_of(analysed: Montage, for_seizures: Montage) -> dict[str, list[Channel]]:
    """Those that differ from each other, by name. Each has the ECG last, to tell its artefact by."""
    signals = analysed.signals
    shown = [index for index, signal in enumerate(signals) if not signal.problem and signal.rate_hz]
    ecg = [as_recorded(signals[index].label, index) for index in shown if signals[index].is_ecg][:1]
    recorded = [as_recorded(signals[index].label or f"ch{index + 1}", index) for index in shown]
    offered = {
        "analysed": list(analysed.channels),
        "bipolar": [each for each in full_montage(signals) if set(each.indices) <= set(shown)],
        "read for seizures": list(for_seizures.channels),
        "average": _against_average(signals),
        "as recorded": recorded,
    }
    pages = {
        f"{name}, from row {first + 1}" if first else name: channels[first : first + MOST_ROWS]
        for name, channels in offered.items()
        for first in range(0, len(channels), MOST_ROWS)
    }
    different: dict[frozenset[Any], tuple[str, list[Channel]]] = {}
    for name, channels in pages.items():
        with_ecg = channels + [each for each in ecg if all(each.weights != own.weights for own in channels)]
        different.setdefault(frozenset(each.weights for each in with_ecg), (name, with_ecg))
    return dict(different.values())


def _as_stored(recording: Recording, channels: Sequence[Channel], read: Span) -> list[Samples]:
    """Plain weighted sums of the file's samples. Even what is clipped stays."""
    indices = sorted({index for channel in channels for index in channel.indices})
    blocks = recording.read(indices, Fraction(read.start_s), Fraction(read.stop_s))
    signals = {}
    for index, block in zip(indices, blocks, strict=True):
        rate_hz = recording.signals[index].rate_hz
        signals[index] = Samples(block, float(math.ceil(Fraction(read.start_s) * rate_hz) / rate_hz), float(rate_hz))

    def times_s(samples: Samples) -> Array:
        return samples.first_s + np.arange(len(samples.values_uv)) / samples.rate_hz

    derived = []
    for channel in channels:
        fastest = max((signals[index] for index in channel.indices), key=lambda each: each.rate_hz)
        total_uv = np.zeros(len(fastest.values_uv))
        for index, weight in channel.weights:
            own = signals[index]
            is_alike = own.rate_hz == fastest.rate_hz
            if is_alike or len(own.values_uv):
                total_uv += weight * (
                    own.values_uv if is_alike else np.interp(times_s(fastest), times_s(own), own.values_uv)
                )
        derived.append(fastest._replace(values_uv=total_uv))
    return derived


def _cleaned(recording: Recording, channels: Sequence[Channel], read: Span) -> list[Samples]:
    """By the engine's own front end."""
    montage = Montage(recording.signals, channels)
    first_s = int(max(0, (read.start_s - LEARNING_S) // LEARNING_STEP_S * LEARNING_STEP_S))
    with_lead = recording.part(first_s, math.ceil(read.stop_s))
    traces = run_whole_recording(with_lead, montage, {"cleaned": SHOWN_EEG})
    recorded = Span(read.start_s, first_s + float(with_lead.duration_s))
    return [Samples(each.values[:, 0], first_s, CLEANED_RATE_HZ).during(recorded) for each in traces.values()]


def _is_eeg(channel: Channel, recording: Recording, analysed: Montage) -> bool:
    signals = [recording.signals[index] for index in channel.indices]
    return channel in analysed.channels or all(signal.is_eeg and not signal.objection for signal in signals)


def eeg_page(
    recording: Recording, analysed: Montage, channels: Sequence[Channel], page: Span, band: Band | None, cleaned: bool
) -> list[JsonObject]:
    """Each channel's samples as float32 in µV, with NaN in gaps. They end where the recording does."""
    stored = recording.as_stored()
    read = Span(max(0, math.floor(page.start_s) - MARGIN_S), math.ceil(page.stop_s) + MARGIN_S)
    eeg = [channel for channel in channels if _is_eeg(channel, recording, analysed)]
    samples = dict(zip(channels, _as_stored(stored, channels, read), strict=True))
    if cleaned and any(np.isfinite(samples[channel].values_uv).any() for channel in eeg):
        samples |= dict(zip(eeg, _cleaned(stored, eeg, read), strict=True))
    traces = []
    for channel, own in samples.items():
        is_filtered = own.rate_hz > 2 * band.low_hz if band else False
        shown = own._replace(values_uv=filtered(own.values_uv, own.rate_hz, band)) if is_filtered else own
        shown = shown.during(page).thinned()
        with np.errstate(over="ignore"):
            encoded = base64.b64encode(shown.values_uv.astype("<f4").tobytes()).decode()
        side = (
            analysed.sides[analysed.channels.index(channel)] if channel in analysed.channels else side_of(channel.label)
        )
        about = {"label": channel.label, "side": side, "is_eeg": channel in eeg}
        traces.append({**about, "first_s": shown.first_s, "rate_hz": shown.rate_hz, "samples": encoded})
    return traces
