"""What the tables beside a BIDS recording say of it: its bad channels, their types, and its bad stretches."""

import math
from dataclasses import replace
from pathlib import Path

from .lines import text_lines
from .recording import Kind, Recording, kind_named, marks_bad_data
from .tables import read_table

EEG_SUFFIX = "_eeg"
INHERITED_LEVELS = 4  # a table may lie in the folder of the session, of the subject or of the whole data set


def _entities(path: Path) -> set[str]:
    """The parts of a name such as sub-01_task-rest_eeg.edf, without the last."""
    return set(path.name.split("_")[:-1])


def sidecar(recording: Path, kind: str) -> Path | None:
    """The nearest table of `channels` or of `events` that applies to it."""
    if not recording.name.partition(".")[0].endswith(EEG_SUFFIX):
        return None
    for level, folder in enumerate(recording.absolute().parents[:INHERITED_LEVELS]):
        named = [*folder.glob(f"*_{kind}.tsv"), *folder.glob(f"{kind}.tsv")]
        if applying := [path for path in named if _entities(path) <= _entities(recording)]:
            return max(applying, key=lambda path: len(path.name))
        if not folder.name.startswith(("sub-", "ses-")) and (level or folder.name != "eeg"):
            break
    return None


def sidecars(recording: Path) -> list[Path]:
    return [path for kind in ("channels", "events") if (path := sidecar(recording, kind))]


def _apply_channels(recording: Recording, table: Path) -> None:
    rows = {row.text("name").lower(): row for row in read_table(table, ["name"])}
    signals = []
    for signal in recording.signals:
        if row := rows.get(signal.label.strip().lower()):
            kind = kind_named(row.text("type"))
            # Converters call every signal EEG when they know no better, so there the label still decides.
            signal = replace(signal, kind=signal.kind if kind in (None, Kind.EEG) else kind)
            if row.text("status").lower() == "bad":
                signal = replace(signal, problem=f"{table.name} marks it as bad. Choose other channels.")
        signals.append(signal)
    recording.signals = signals


def _apply_events(recording: Recording, table: Path) -> None:
    spans = []
    names_bad_data = any("bad" in line.lower() for _, line in text_lines(table))
    for row in read_table(table, ["onset", "duration"]) if names_bad_data else ():
        if marks_bad_data(row.text("trial_type")) and math.isfinite(row.number("onset") + row.number("duration")):
            spans.append(recording.span_of(row.number("onset"), row.number("duration"), row.text("channel")))
    recording.leave_out(spans, table.name)


def apply_sidecars(recording: Recording, path: Path) -> None:
    if channels := sidecar(path, "channels"):
        _apply_channels(recording, channels)
    if events := sidecar(path, "events"):
        _apply_events(recording, events)
