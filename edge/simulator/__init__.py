"""Simulated recordings and cohorts. Scores on them are no evidence about infants."""

from pathlib import Path

from ..errors import InputError
from ..files import PathLike, replacing, write_whole
from ..recordings.edf import SIMULATOR
from ..recordings.edf_writer import SignalWriter
from ..recordings.tables import csv_text
from .subjects import LABELS, PATTERNS, Subject

DEFAULT_MINUTES = {"states": 70, "seizures": 30, "hie": 30, "continuity": 20}
MAX_MINUTES, MAX_SUBJECTS = 7 * 24 * 60, 1000


def _write(subject: Subject, path: Path, duration_s: int) -> Path:
    events_path = path.with_name(f"{path.stem}_events.tsv")
    with replacing(path, events_path) as (signal_draft, events_draft):
        writer = SignalWriter(LABELS, subject.rate_hz, 2500, SIMULATOR)
        with writer.writing(signal_draft):
            for piece in subject.pieces(duration_s):
                writer.append(piece)
        rows = [(round(onset_s, 3), round(length_s, 3), kind) for onset_s, length_s, kind in sorted(subject.events)]
        events_draft.write_text(csv_text([("onset", "duration", "trial_type"), *rows], "\t"), encoding="utf-8")
    return events_path


def simulate(
    pattern: str, out: PathLike, *, minutes: float | None = None, subjects: int | None = None, seed: int = 0
) -> Path:
    """Write a simulated EDF recording, with its true labels beside it as `NAME_events.tsv`.

    With `subjects`, `out` becomes a folder that is a data set. Returns `out`.
    """
    path = Path(out)
    minutes = DEFAULT_MINUTES.get(pattern, 15) if minutes is None else minutes
    if pattern not in PATTERNS:
        raise InputError(f"no pattern {pattern!r}. Choose one of: {', '.join(PATTERNS)}.")
    if not 1 / 60 <= minutes <= MAX_MINUTES or seed < 0 or not (subjects is None or 1 <= subjects <= MAX_SUBJECTS):
        raise InputError(f"give --minutes up to {MAX_MINUTES}, --subjects up to {MAX_SUBJECTS}, and nothing under 0.")
    if subjects is None:
        if path.suffix.lower() != ".edf":
            raise InputError(
                f"{path}: a simulated recording is EDF. End --out in .edf, or give --subjects for a folder."
            )
        _write(Subject(pattern, seed), path, round(60 * minutes))
        return path
    rows = [("recording", "subject", "events", "label")]
    for number in range(subjects):
        subject, name = Subject(pattern, seed, number), f"sim{seed}-{number + 1:02}"
        rows.append(
            (f"{name}.edf", name, _write(subject, path / f"{name}.edf", round(60 * minutes)).name, subject.label)
        )
    write_whole(path / "dataset.tsv", csv_text(rows, "\t"))
    return path
