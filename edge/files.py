"""Checking paths before the work starts, and writing files whole or not at all."""

import json
import os
import re
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from .errors import InputError

PathLike = str | os.PathLike[str]
JsonObject = dict[str, Any]  # only on its way to or from JSON. Whatever is computed with has a type of its own
RECORDING_FILE = "recording.bdf"  # a monitor's, which lies among its results


def readable(text: str) -> str:
    """Python keeps the bytes of a file name that are no UTF-8 as surrogates. They are most likely Latin-1."""
    return re.sub("[\ud800-\udfff]", lambda found: chr(ord(found[0]) & 0xFF), text)


def folder_name_for(recording: Path) -> str:
    """Its stem, unless that would lead elsewhere, as `..` of `...edf` does."""
    stem = readable(recording.stem)
    return stem if stem.strip(". ") else f"recording{stem}".replace(".", "_")


def check_readable(path: Path, wanted: str) -> None:
    """`wanted` ends the message, after the word Give."""
    if not path.exists():
        raise InputError(f"{path}: no such file. Check the path.")
    if not path.is_file():
        raise InputError(f"{path}: it is not a file. Give {wanted}.")
    if path.stat().st_size == 0:
        raise InputError(f"{path}: the file is empty. Give {wanted}.")


def check_writable(path: Path) -> None:
    """Refuse now what would fail after long work."""
    if path.is_dir():
        raise InputError(f"{path}: it is a folder. Give a file name to --out.")
    # Missing folders will be made, so the nearest one that exists decides.
    parent = next(folder for folder in path.absolute().parents if folder.exists())
    if not parent.is_dir() or not os.access(parent, os.W_OK):
        raise InputError(f"{path}: {parent} is not a folder that can be written. Choose another --out.")


@contextmanager
def replacing(*targets: Path) -> Iterator[list[Path]]:
    """Paths to write, which take the targets' places only when all are complete."""
    # A draft lies beside its target, since only a rename within one file system is atomic. It keeps the suffix too.
    drafts = [target.with_name(f".{secrets.token_hex(4)}.{target.name}") for target in targets]
    for target in targets:
        check_writable(target)
        target.parent.mkdir(parents=True, exist_ok=True)
    try:
        yield drafts
        for draft, target in zip(drafts, targets, strict=True):
            draft.replace(target)
    finally:
        for draft in drafts:
            draft.unlink(missing_ok=True)


def write_whole(path: Path, content: bytes | str) -> None:
    with replacing(path) as (draft,):
        draft.write_bytes(readable(content).encode() if isinstance(content, str) else content)


def as_json(value: object) -> str:
    """Strict JSON: NaN and infinity are refused, since other readers would refuse them."""
    return readable(json.dumps(value, indent=2, ensure_ascii=False, allow_nan=False)) + "\n"


def cache_folder() -> Path:
    """Where features and built firmware are kept. It can be deleted at any time."""
    usual = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "neoedge")
    return Path(os.environ.get("NEOEDGE_CACHE") or usual)
