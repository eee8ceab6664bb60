"""Finding the recordings in a folder, or in a data set's table."""

import os
import re
import warnings
from collections.abc import Collection, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from ..errors import InputError
from ..files import PathLike, readable
from .edf_file import EdfFile
from .kept.recording import KEPT_FILE
from .opening import FOLDER_SUFFIXES
from .study import is_bids, is_dataset, listed_in

EDF_SUFFIXES = (".edf", ".bdf", ".rec")
MNE_SUFFIXES = (".vhdr", ".ahdr", ".set", ".fif", ".fif.gz", ".data", ".gdf", ".cnt", ".nxe", ".nedf", ".cdt", ".lay")
TEXT_NAME = re.compile(r".*\.((csv|tsv|txt|dat)(\.(gz|bz2|xz|zip))?|zip)")
# Tables that lie beside recordings, in BIDS and in our data sets.
TABLE_NAME = re.compile(
    r"(.*[_.-])?(events|channels|electrodes|scans|sessions|participants|dataset|physio|metadata|eeg_grades|corrections)\.[ct]sv.*"
    r"|annotations_2017_.*"
)
HIDDEN_NAME = re.compile(r"\.[^.]")
RESULT_FILES = ("trends.csv", "recordings.csv")  # our own


def _why_not_text(path: Path) -> str:
    from .text.grid import NoRecordingError
    from .text.reader import layout_of

    try:
        layout, _ = layout_of(path)
    except NoRecordingError:
        return "it holds no table of samples"
    except InputError:
        return ""  # a damaged recording, whose fault the batch will name
    names = {name.lower() for name in layout.grid.header}
    return "it is a table of labels" if {"onset", "duration"} <= names or {"recording", "subject"} <= names else ""


def _holds_signals(path: Path) -> bool:
    try:
        return bool(EdfFile(path).signals)
    except (InputError, OSError):
        return True  # likewise


def _is_recording(path: Path) -> bool:
    name = path.name.lower()
    if name.endswith(MNE_SUFFIXES):
        return True
    if name.endswith(EDF_SUFFIXES):
        return _holds_signals(path)
    if name.endswith(".eeg"):  # Nihon Kohden's, unless it holds the samples of a BrainVision header
        return not any(path.with_suffix(suffix).exists() for suffix in (".vhdr", ".ahdr"))
    is_second_file = name.endswith(".dat") and any(path.with_suffix(each).exists() for each in (".vhdr", ".lay"))
    if not TEXT_NAME.fullmatch(name) or TABLE_NAME.fullmatch(name) or name in RESULT_FILES or is_second_file:
        return False
    if reason := path.is_file() and _why_not_text(path):
        warnings.warn(f"{path} is passed over: {reason}.", stacklevel=2)
    return not reason


def recordings_in(folder: Path, passed_over: Collection[Path] = ()) -> Iterator[Path]:
    """At any depth, in the order of their names. Hidden files and the folders of `passed_over` are left alone."""
    for place, folder_names, file_names in os.walk(folder):
        folders = [Path(place, name) for name in sorted(folder_names) if not name.startswith((".", "__MACOSX"))]
        if is_bids(Path(place)):  # its derivatives and source data are the same recordings again
            folders = [each for each in folders if each.name.startswith("sub-")]
        yield from (each for each in folders if each.suffix in FOLDER_SUFFIXES)
        folder_names[:] = [each.name for each in folders if is_plain_folder(each) and each.resolve() not in passed_over]
        files = (Path(place, name) for name in sorted(file_names) if not HIDDEN_NAME.match(name))
        yield from filter(_is_recording, files)


def is_plain_folder(path: Path) -> bool:
    """As against a recording in one of the formats that are folders."""
    return path.is_dir() and path.suffix not in FOLDER_SUFFIXES and not (path / KEPT_FILE).is_file()


class Listed(NamedTuple):
    path: Path
    name: str  # its file's, or its path within the folder that was given
    table: Path | None = None  # the data set that was given, and lists it


def listed_recordings(given: Sequence[PathLike], passed_over: Collection[Path] = ()) -> list[Listed]:
    """Each once. A folder or a data set's table stands for all that it holds."""
    found: list[Listed] = []
    for each in (Path(each).absolute() for each in given):
        if is_plain_folder(each):
            own = [Listed(path, readable(str(path.relative_to(each)))) for path in recordings_in(each, passed_over)]
        elif is_dataset(each):
            own = [Listed(path, readable(os.path.relpath(path, each.parent)), each) for path in listed_in(each)]
        else:
            own = [Listed(each, readable(each.name))]
        if not own:
            raise InputError(f"{each}: it holds no recording. Give a folder with EDF, BDF or CSV files.")
        found += own
    return list({each.path: each for each in found}.values())
