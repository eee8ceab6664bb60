"""Whose a row is, in a table that may be a whole study's."""

import re
import warnings
from collections.abc import Callable
from pathlib import Path, PureWindowsPath
from typing import NamedTuple

from ..errors import InputError
from .bids import entity
from .recording import Recording
from .tables import Row

# Patterns of columns.
RECORDINGS = ("recording|(edf|eeg|recording)?_?file(_?name)?",)
SUBJECTS = ("(subject|participant|patient|infant|baby)(_?(id|no|nr|number|code))?|(study|case)_?(id|no)|mrn",)
ENTITIES = {"session": "ses", "run": "run"}  # as BIDS has them in a file's name


class Owner(NamedTuple):
    """The recording that a table is read for. A data set has many, so it is opened only if it must be."""

    path: Path | None
    opened: Callable[[], Recording]
    subject: str = ""  # as a data set calls it

    def entity(self, key: str) -> str:
        return entity(self.path, key) if self.path else ""


def subject_key(text: str) -> str:
    """The same for all spellings of one infant, such as `sub-007`, `7` and a spreadsheet's `7.0`."""
    name = re.sub(r"^sub-|[.,]0+$", "", text.strip().lower())
    return "-".join(part.lstrip("0") or "0" for part in re.findall(r"\d+|[^\W\d_]+", name)) or name


def _names_file(cell: str, recording: Path) -> bool:
    """It may leave out the suffix, and may have folders, as far as those are the recording's too."""
    named = [part.lower() for part in PureWindowsPath(cell).parts if part not in ("..", "\\")]
    path = Path(str(recording.absolute()).lower())
    names = (path.name, path.stem, path.stem.removesuffix(".csv"), path.stem.removesuffix("_eeg"))
    return any(named == [*path.parent.parts, name][-len(named) :] for name in names)


def _own_files(named: set[str], owner: Owner) -> set[str] | None:
    """None where that cannot be told, as below."""
    if owner.path is None:
        return None
    ours = {name for name in named if _names_file(name, owner.path)}
    elsewhere = (PureWindowsPath(name) for name in named if PureWindowsPath(name).root and not Path(name).exists())
    if not ours and (moved := next((path for path in elsewhere if _names_file(path.name, owner.path)), None)):
        raise InputError(f"{moved}, in a table, may or may not be {owner.path}. Give paths from the table's folder.")
    return ours


def _own_subjects(named: set[str], owner: Owner) -> set[str] | None:
    def among(*names: str) -> set[str]:
        return {name for name in named if subject_key(name) in map(subject_key, filter(None, names))}

    if owner.subject or owner.entity("sub"):
        return among(owner.subject, owner.entity("sub"))
    # A study has its own names for its infants, so that none of these is in its table says nothing.
    by_path = among(owner.path.stem) or among(owner.path.parent.name) if owner.path else set()
    return among(owner.opened().patient_code) or by_path or None


def _owners_column(rows: list[Row], owner: Owner) -> str:
    """By its name. A bare `ID` may as well number the rows, unless it has a value twice or names this recording."""
    table = rows[0].table
    named = [column for column in map(table.column, (RECORDINGS, SUBJECTS)) if any(row.text(column) for row in rows)]
    ids = [row.text("id") for row in rows if row.text("id")]
    if named or not ids:
        return named[0] if named else ""
    is_of_infants = len(set(ids)) < len(ids) or _own_subjects(
        {each for each in ids if not each.isdigit() or len(each) > 3}, owner
    )
    return "id" if is_of_infants else ""


def own_rows(rows: list[Row], owner: Owner) -> list[Row]:
    for column, key in ENTITIES.items():
        if own := owner.entity(key):
            spellings = {subject_key(own), subject_key(f"{key}-{own}"), ""}
            rows = [row for row in rows if subject_key(row.text(column)) in spellings]
    if not (rows and (column := _owners_column(rows, owner))):
        return rows
    table, named = rows[0].table, {row.text(column) for row in rows} - {""}
    if len(named) > 1 and (blank := next((row for row in rows if not row.text(column)), None)):
        raise blank.error(f"its {column} is empty, as under a merged cell. Fill that column in every row.")
    ours = _own_files(named, owner) if column == table.column(RECORDINGS) else _own_subjects(named, owner)
    if ours is None and (len(named) > 1 or owner.opened().patient_code):
        raise InputError(
            f"{table.path}: nothing says which rows of its column `{column}` are those of {owner.opened().name}. "
            "Keep only its own rows and drop that column, or name its file in a column `recording`."
        )
    if ours == set():
        warnings.warn(f"{table.path}: its column `{column}` does not name {owner.path}.", stacklevel=2)
    return rows if ours is None or ours == named else [row for row in rows if row.text(column) in ours]
