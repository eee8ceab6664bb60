"""Opening a recording by what it holds, not by what it is called."""

import os
from collections.abc import Sequence
from importlib.util import find_spec
from pathlib import Path
from typing import TypeAlias, cast

from numpy.typing import ArrayLike

from ..errors import InputError
from ..files import PathLike, check_readable
from .arrays import ArrayRecording
from .edf import EdfRecording
from .edf_file import starts_as_edf
from .kept.recording import KEPT_FILE, KeptRecording
from .mne_raw import MneRecording, Raw, read_with_mne
from .recording import Recording
from .sidecars import apply_sidecars
from .stays import STAY_FILE, StayRecording, read_stay

RecordingLike: TypeAlias = PathLike | Recording | Raw | ArrayLike

TEXT_SUFFIXES = {".csv", ".tsv", ".txt", ".gz", ".bz2", ".xz", ".zip", ".dat", ""}
FOLDER_SUFFIXES = (".mff", ".ds")  # two of MNE's formats are folders


def _open_with_mne(path: Path, units: str | None) -> Recording:
    if not find_spec("mne"):
        raise InputError(f"{path}: not EDF, BDF or CSV. For other formats run: pip install 'neoedge[mne]'")
    return read_with_mne(path, units)


def _open_path(path: Path, rate_hz: float | None, units: str | None) -> Recording:
    if path.is_dir() and path.suffix in FOLDER_SUFFIXES:
        return _open_with_mne(path, units)
    if (path / KEPT_FILE).is_file() or (path.name == KEPT_FILE and path.is_file()):
        return KeptRecording(path / KEPT_FILE if path.is_dir() else path)
    if path.is_dir():
        raise InputError(f"{path}: it is not a file. Give a recording. In Python, `analyze_batch` takes a folder.")
    check_readable(path, "an EDF, BDF or CSV recording")
    if path.name == STAY_FILE:
        return StayRecording(read_stay(path))
    if starts_as_edf(path):
        return EdfRecording(path, rate_hz, units)
    if path.suffix.lower() in (".edf", ".bdf"):
        raise InputError(f"{path}: not a recording: it does not start as EDF or BDF does. Export it again.")
    if path.suffix.lower() in TEXT_SUFFIXES and ".fif" not in path.suffixes:  # .fif.gz is MNE's
        from .text.reader import TextRecording  # only now, since compiling its patterns would slow every start

        return TextRecording(path, rate_hz, units)
    return _open_with_mne(path, units)


def open_recording(
    source: RecordingLike, rate_hz: float | None = None, units: str | None = None, labels: Sequence[str] | None = None
) -> Recording:
    """From a file, an MNE `Raw`, or an array with a row for each signal, which `labels` names."""
    if isinstance(source, Recording):
        return source
    if hasattr(source, "ch_names"):
        return MneRecording(cast(Raw, source), units)
    if isinstance(source, str | os.PathLike):
        recording = _open_path(Path(source), rate_hz, units)
        apply_sidecars(recording, Path(source))
        return recording
    return ArrayRecording(source, rate_hz, units, labels)
