"""Data sets: a table, a BIDS folder, or one of the two public newborn sets in its own layout."""

import math
import re
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np

from ...errors import InputError
from ...files import PathLike
from ...kernels.graph import Array
from ...recordings.tables import SEPARATORS, number, read_table, split, text_lines
from .labels import Item, Mark, normal_name


def read_marks(path: Path) -> list[Mark]:
    marks = []
    for row in read_table(path, ["onset", "duration"]):
        onset_s, duration_s = row.number("onset"), row.number("duration")
        duration_s = 0 if math.isnan(duration_s) else duration_s  # BIDS allows n/a
        if not (0 <= onset_s < math.inf and 0 <= duration_s < math.inf):
            raise row.error("onset and duration are seconds from 0 up. Correct them.")
        name = normal_name(row.text("trial_type")) or ("other" if "trial_type" in row.cells else "")
        marks.append(Mark(onset_s, duration_s, name, row.text("channel")))
    return marks


def _label(text: str) -> str:
    """Spreadsheets save the grade 2 as 2.0."""
    return re.sub(r"^(?:grade-?)?(\d+)(?:[.,]0+)?$", r"\1", normal_name(text))


def _table(path: Path) -> list[Item]:
    items: dict[Path, Item] = {}
    subjects: dict[str, str] = {}
    for row in read_table(path, ["recording", "subject"]):
        if not {"events", "label"} & set(row.cells) and not items:
            raise InputError(f"{path}: it has no labels. Add a column `events` or `label`.")
        if not row.text("recording") or not row.text("subject"):
            raise row.error("the recording or the subject is empty. Fill in both.")
        recording, events = (path.parent / row.text(column).replace("\\", "/") for column in ("recording", "events"))
        # One infant under two spellings would end up in training and in test.
        subject = subjects.setdefault(re.sub(r"[.,]0+$", "", normal_name(row.text("subject"))), row.text("subject"))
        label = _label(row.text("label"))
        item = items.setdefault(recording.resolve(), Item(recording, subject, label))
        if item.subject != subject or (label and item.label not in ("", label)):
            raise row.error(f"{recording.name} is listed before with another subject or label. Make them agree.")
        marks = dict(item.marks)
        if row.text("events"):
            marks[row.text("rater")] = [*marks.get(row.text("rater"), ()), *read_marks(events)]
        items[recording.resolve()] = replace(item, label=item.label or label, marks=marks)
    return list(items.values())


def _bids(folder: Path) -> list[Item]:
    participants = folder / "participants.tsv"
    rows = read_table(participants, ["participant_id"]) if participants.exists() else []
    labels = {row.text("participant_id"): _label(row.text("label") or row.text("grade")) for row in rows}
    items = []
    for path in sorted(folder.glob("sub-*/**/*_eeg.*")):
        if path.suffix.lower() in (".edf", ".bdf", ".vhdr", ".set"):
            subject, events = path.relative_to(folder).parts[0], path.with_name(f"{path.stem[:-4]}_events.tsv")
            items.append(
                Item(path, subject, labels.get(subject, ""), {"": read_marks(events)} if events.exists() else {})
            )
    return items


def _seconds_by_infant(path: Path) -> dict[str, Array]:
    lines = [line for _, line in text_lines(path)] or [""]
    separator = max(SEPARATORS[:3], key=lines[-1].count)
    rows = [split(line, separator) for line in lines]
    start = next((k for k, row in enumerate(rows) if all(cell.isdigit() for cell in row if cell)), len(rows))
    try:
        infants, values = rows[start], {cell: number(cell) for row in rows[start + 1 :] for cell in set(row)}
        table = np.array(
            [[values[cell] for cell in [*row, *[""] * len(infants)][: len(row)]] for row in rows[start + 1 :]]
        )
        columns = {infant: column for infant, column in zip(infants, table.T, strict=True) if infant}
    except (ValueError, IndexError) as error:
        raise InputError(f"{path}: not a column of 0 and 1 for each infant. Download it again.") from error
    for infant, column in columns.items():
        columns[infant] = column[: np.count_nonzero(~np.isnan(column))]
        if not np.isin(columns[infant], [0, 1]).all():
            raise InputError(f"{path}: infant {infant} has a gap, or a value other than 0 and 1. Download it again.")
    return columns


def _helsinki(folder: Path) -> list[Item]:
    files = {path.stem[-1]: path for path in sorted(folder.glob("annotations_2017_?.csv"))}
    files |= {path.stem[-7]: path for path in folder.glob("annotations_2017_?_fixed.csv")}
    if not files:
        raise InputError(f"{folder}: no annotations_2017_A.csv. Give the folder of the Helsinki set.")
    seconds = {rater: _seconds_by_infant(path) for rater, path in files.items()}
    items = []
    for infant in dict.fromkeys(infant for columns in seconds.values() for infant in columns):
        lengths = {rater: len(columns.get(infant, ())) for rater, columns in seconds.items()}
        usual = max(lengths.values(), key=list(lengths.values()).count)
        if odd := next((rater for rater, length in lengths.items() if length != usual), None):
            raise InputError(
                f"{files[odd]}: infant {infant} has {lengths[odd]} s of labels, but {usual} s from the other raters. "
                "A faulty copy of this file circulates; download it from Zenodo (record 2547147)."
            )
        edges = {r: np.flatnonzero(np.diff(columns[infant], prepend=0, append=0)) for r, columns in seconds.items()}
        marks = {r: [Mark(a, b - a, "seizure") for a, b in own.reshape(-1, 2).tolist()] for r, own in edges.items()}
        items.append(Item(folder / f"eeg{infant}.edf", infant, "", marks, usual))
    return items


def _cork(folder: Path) -> list[Item]:
    table = next((folder / name for name in ("eeg_grades.csv", "metadata.csv") if (folder / name).exists()), None)
    if table is None:
        raise InputError(f"{folder}: no eeg_grades.csv or metadata.csv. Give the folder of the Cork set.")
    items = []
    for row in read_table(table, ["file_id", "baby_id", "grade"]):
        if row.text("grade"):
            forms = ("EDF_format/{}.edf", "CSV_format/{}.csv.xz", "CSV_format/{}.csv")
            paths = [folder / form.format(row.text("file_id")) for form in forms]
            path = next((path for path in paths if path.exists()), paths[0])
            items.append(Item(path, row.text("baby_id"), _label(row.text("grade"))))
    return items


PUBLIC: dict[str, Callable[[Path], list[Item]]] = {"helsinki": _helsinki, "cork": _cork}


def read_dataset(dataset: PathLike) -> list[Item]:
    layout, _, rest = str(dataset).partition(":")
    path = Path(rest if layout in PUBLIC else dataset).expanduser().absolute()
    if not path.exists():
        raise InputError(f"{path}: no such data set. Give a table, a BIDS folder, helsinki:DIR or cork:DIR.")
    if layout in PUBLIC:
        items = PUBLIC[layout](path)
    else:
        tables = (
            [path] if path.is_file() else [own for own in (path / "dataset.tsv", path / "dataset.csv") if own.exists()]
        )
        items = _table(tables[0]) if tables else _bids(path)
    if not items:
        raise InputError(
            f"{path}: it lists no labelled recording. Give a table, a BIDS folder, helsinki:DIR or cork:DIR."
        )
    return items
