"""What BIDS says of a file by its name and its place: its subject, and the files that describe it."""

import json
import re
from pathlib import Path

from ..errors import InputError

INHERITED_LEVELS = 4  # a table may lie in the folder of the session, of the subject or of the whole data set


def entity(path: Path, key: str) -> str:
    """For `sub`, the 01 of sub-01_task-rest_eeg.edf, or else that of a folder above it. Empty if there is none."""
    names = [path.name, *(folder.name for folder in path.absolute().parents[: INHERITED_LEVELS - 1])]
    return next((found[1] for name in names if (found := re.search(rf"(?:^|_){key}-([^\W_]+)(?:[_.]|$)", name))), "")


def _entities(path: Path) -> set[str]:
    return set(path.name.split("_")[:-1])


def _nearest(path: Path, ending: str) -> Path | None:
    """By the inheritance principle."""
    for level, folder in enumerate(path.absolute().parents[:INHERITED_LEVELS]):
        named = [*folder.glob(f"*_{ending}"), *folder.glob(ending)]
        if applying := [each for each in named if _entities(each) <= _entities(path)]:
            return max(applying, key=lambda each: len(each.name))
        if not folder.name.startswith(("sub-", "ses-")) and (level or folder.name != "eeg"):
            break
    return None


def sidecar(recording: Path, ending: str) -> Path | None:
    """The file such as `channels.tsv` that applies to it."""
    return _nearest(recording, ending) if recording.name.partition(".")[0].endswith("_eeg") else None


def sidecars(recording: Path) -> list[Path]:
    return [path for ending in ("channels.tsv", "events.tsv", "events.json") if (path := sidecar(recording, ending))]


def channel_delimiter(table: Path, recording: Path) -> str:
    """What the description of a table of events says parts its channels, or ""."""
    is_its_own = table.absolute() == sidecar(recording, "events.tsv")
    described = _nearest(recording if is_its_own else table, "events.json") if table.stem.endswith("events") else None
    try:
        return str(json.loads(described.read_bytes()).get("channel", {}).get("Delimiter", "")) if described else ""
    except (ValueError, AttributeError):
        raise InputError(f"{described}: it is no JSON that describes columns. Mend it.") from None
