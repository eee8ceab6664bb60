"""What the tables beside a BIDS recording say of it: its bad channels, their types, and its bad stretches."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import chain
from pathlib import Path

from ..errors import InputError
from .bids import sidecar
from .derivation import bad_spans, derive
from .labels import REFERENCE, Kind, electrodes_of, kind_named, parse_label
from .lines import text_lines
from .recording import Recording, Signal, marks_bad_data
from .subjects import Owner
from .tables import read_table
from .timed_rows import read_timed_rows


def _signals_named(name: str, signals: Sequence[Signal]) -> set[int]:
    """An electrode's name stands for every signal that has it at either end."""
    active, reference = electrodes_of(name)
    own = {index for index, signal in enumerate(signals) if electrodes_of(signal.label) == (active, reference)}
    if reference == REFERENCE:
        return own | {index for index, signal in enumerate(signals) if active in electrodes_of(signal.label)}
    channel = derive(name, signals) or derive(active, signals)
    return own or set(channel.indices if channel else ())


def _apply_channels(recording: Recording, table: Path) -> None:
    signals = list(recording.signals)
    rows = [(row, _signals_named(row.text("name"), signals)) for row in read_table(table, ["name"])]
    unlisted = [each for index, each in enumerate(signals) if each.is_eeg and not any(index in own for _, own in rows)]
    problem = f"{table.name} marks it as bad. Choose other channels."
    for row, indices in rows:
        is_bad, kind = row.text("status").lower() == "bad", kind_named(row.text("type"))
        if is_bad and unlisted and not indices and kind in (None, Kind.EEG):
            raise InputError(
                f"{table}: it marks {row.text('name')[:40]!r} as bad, which {recording.name} does not have, and does "
                f"not list {unlisted[0].label!r}. Name the channels as the recording does."
            )
        for index in indices:
            # Converters call every signal EEG when they know no better, so there the label still decides.
            is_its_own = parse_label(signals[index].label).active == parse_label(row.text("name")).active
            if is_its_own and kind not in (None, Kind.EEG):
                signals[index] = replace(signals[index], kind=kind)
            if is_bad:
                signals[index] = replace(signals[index], problem=problem)
    recording.signals = signals


def apply_sidecars(recording: Recording, path: Path) -> None:
    if channels := sidecar(path, "channels.tsv"):
        _apply_channels(recording, channels)
    events = sidecar(path, "events.tsv")
    if events and any("bad" in line.lower() for _, line in text_lines(events)):
        rows = read_timed_rows(events, Owner(path, lambda: recording))
        bad = [
            bad_spans(recording, span, channel) for span, channel, row in rows if marks_bad_data(row.text("trial_type"))
        ]
        recording.leave_out(list(chain.from_iterable(bad)), events.name)
