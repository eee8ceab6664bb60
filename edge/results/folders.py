"""A folder of results belongs to one recording."""

import json
from collections.abc import Iterator
from itertools import count
from pathlib import Path

from ..errors import InputError
from ..files import readable
from ..marks.table import FILE_NAME, read_corrections
from ..recordings.identity import has_fingerprint
from ..recordings.recording import Recording
from ..recordings.times import WallClock

SUMMARY_FILE = "summary.json"


def _summarises(path: Path, recording: Recording) -> bool:
    """A summary that is damaged is nobody's."""
    try:
        summary = json.loads(path.read_bytes())
        if fingerprint := summary.get("provenance", {}).get("recording_fingerprint"):
            return has_fingerprint(recording, fingerprint)
        named = summary["recording"], summary.get("start_time")  # before release 0.4, it says no more than this
        is_within = summary.get("start_s", 0) + summary["duration_s"] <= recording.whole_duration_s + 1e-3
    except (ValueError, LookupError, AttributeError, TypeError):
        return True
    return is_within and named == (readable(Path(recording.name).name), WallClock.of(recording).start_time)


def check_is_for(folder: Path, recording: Recording) -> None:
    if (folder / FILE_NAME).exists():
        read_corrections(folder / FILE_NAME).check_is_of(recording)
    if (folder / SUMMARY_FILE).exists() and not _summarises(folder / SUMMARY_FILE, recording):
        raise InputError(
            f"{folder}: it holds the results of another recording than {recording.name}. "
            "Choose another --out, or delete that folder."
        )


def numbered(folder: Path) -> Iterator[Path]:
    """The folders of all recordings that would like this one. Without end."""
    yield folder
    yield from (folder.with_name(f"{folder.name}~{number}") for number in count(2))


def own_folder(preferred: Path, recording: Recording) -> Path:
    """The one that it has already, or else the first that is free."""

    def is_for_it(folder: Path) -> bool:
        corrections = [read_corrections(folder / FILE_NAME)] if (folder / FILE_NAME).exists() else []
        has_others = (folder / SUMMARY_FILE).exists() and not _summarises(folder / SUMMARY_FILE, recording)
        return not has_others and all(table.is_of(recording) for table in corrections)

    return next(filter(is_for_it, numbered(preferred)))
