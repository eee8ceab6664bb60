"""The Helsinki set of newborn seizures, in its own layout.

Each rater has one file. Its first row numbers the infants, and each later row is one second: 1 in a seizure, 0
outside, and empty once that infant's recording has ended.
"""

from collections.abc import Mapping
from itertools import chain, dropwhile
from pathlib import Path

import numpy as np

from ...errors import InputError
from ...kernels.graph import Array
from ...marks.mark import Mark
from ...recordings.cells import number, split
from ...recordings.lines import text_lines
from .labels import Item

PREFIX = "annotations_2017_"  # and then the rater's letter


def _files_by_rater(folder: Path) -> dict[str, Path]:
    """A corrected file takes the place of its original."""
    paths = [*sorted(folder.glob(f"{PREFIX}?.csv")), *folder.glob(f"{PREFIX}?_fixed.csv")]
    return {path.name[len(PREFIX)]: path for path in paths}


def _holds_text(row: list[str]) -> bool:
    return not all(cell.isdigit() for cell in row if cell)


def _columns_by_infant(rows: list[list[str]]) -> dict[str, Array]:
    """Raises ValueError unless, after any titles, the rows are a full table of numbers."""
    infants, *seconds = dropwhile(_holds_text, rows)
    values = {cell: number(cell) for cell in set(chain.from_iterable(seconds))}  # a million cells, of a few kinds
    table = np.array([[values[cell] for cell in row] for row in seconds])
    return {infant: column for infant, column in zip(infants, table.T, strict=True) if infant}


def _seconds_by_infant(path: Path) -> dict[str, Array]:
    """One rater's 0 or 1 for each second of each infant."""
    lines = [line for _, line in text_lines(path)] or [""]
    separator = max("\t;,", key=lines[-1].count)
    rows = [split(line, separator) for line in lines]
    try:
        columns = _columns_by_infant(rows)
    except ValueError as error:
        raise InputError(f"{path}: not a column of 0 and 1 for each infant. Download it again.") from error
    seconds = {}
    for infant, column in columns.items():
        seconds[infant] = column[: np.count_nonzero(~np.isnan(column))]  # an empty cell before the end stays in
        if not np.isin(seconds[infant], [0, 1]).all():
            raise InputError(f"{path}: infant {infant} has a gap, or a value other than 0 and 1. Download it again.")
    return seconds


def _labelled_s(infant: str, lengths_s: Mapping[str, int], files: Mapping[str, Path]) -> int:
    """The length that every rater must give this infant. Both mappings are by rater."""
    lengths = list(lengths_s.values())
    usual_s = max(lengths, key=lengths.count)
    for rater, length_s in lengths_s.items():
        if length_s != usual_s:
            raise InputError(
                f"{files[rater]}: infant {infant} has {length_s} s of labels, but {usual_s} s from the other raters. "
                "A faulty file of rater A circulates; put annotations_2017_A_fixed.csv from Zenodo (record 4940267) "
                "beside it."
            )
    return usual_s


def _seizures(seconds: Array) -> list[Mark]:
    changes_s = np.flatnonzero(np.diff(seconds, prepend=0, append=0))
    return [Mark(start_s, end_s - start_s, "seizure") for start_s, end_s in changes_s.reshape(-1, 2).tolist()]


def read_helsinki(folder: Path) -> list[Item]:
    files = _files_by_rater(folder)
    if not files:
        raise InputError(f"{folder}: no annotations_2017_A.csv. Give the folder of the Helsinki set.")
    by_rater = {rater: _seconds_by_infant(path) for rater, path in files.items()}
    infants = dict.fromkeys(chain.from_iterable(by_rater.values()))  # each once, in the files' order
    items = []
    for infant in infants:
        lengths_s = {rater: len(seconds.get(infant, ())) for rater, seconds in by_rater.items()}
        labelled_s = _labelled_s(infant, lengths_s, files)
        marks = {rater: _seizures(seconds[infant]) for rater, seconds in by_rater.items()}
        items.append(Item(folder / f"eeg{infant}.edf", subject=infant, marks=marks, labelled_s=labelled_s))
    return items
