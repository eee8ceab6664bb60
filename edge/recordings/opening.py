"""Opening a recording by what it holds, not by what it is called."""

import os
from collections.abc import Sequence
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..files import check_readable
from .arrays import ArrayRecording, MneRecording, read_with_mne
from .edf import EdfRecording, is_edf
from .recording import Recording
from .text import TextRecording

TEXT_SUFFIXES = {".csv", ".tsv", ".txt", ".gz", ".bz2", ".xz", ".zip", ".dat", ""}


def open_recording(
    source: Any, rate_hz: float | None = None, units: str | None = None, labels: Sequence[str] | None = None
) -> Recording:
    if isinstance(source, Recording):
        return source
    if hasattr(source, "ch_names"):
        return MneRecording(source)
    if not isinstance(source, str | os.PathLike):
        return ArrayRecording(source, rate_hz, units, labels)
    path = Path(source)
    if not (path.is_dir() and path.suffix in (".mff", ".ds")):  # two formats are folders
        check_readable(path, "an EDF, BDF or CSV recording")
        with path.open("rb") as file:
            if is_edf(file.read(8)):
                return EdfRecording(path, rate_hz, units)
        if path.suffix.lower() in (".edf", ".bdf"):
            raise InputError(f"{path}: not a recording: it does not start as EDF or BDF does. Export it again.")
        if path.suffix.lower() in TEXT_SUFFIXES and ".fif" not in path.suffixes:
            return TextRecording(path, rate_hz, units)
    if find_spec("mne"):
        return read_with_mne(path)
    raise InputError(f"{path}: not EDF, BDF or CSV. For other formats run: pip install 'neoedge[mne]'")
