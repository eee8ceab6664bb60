"""Arrays that are costly to compute, kept on disk under a key."""

import contextlib
import hashlib
import zipfile
from collections.abc import Callable, Mapping
from functools import cache, lru_cache
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from ...files import cache_folder, check_readable, replacing
from ...kernels import builds
from ...kernels.graph import Array
from ...recordings.bids import sidecars

PACKAGE = Path(builds.__file__).parents[1]
# BrainVision and EEGLAB keep their samples in a second file.
SAMPLE_FILE_SUFFIXES = {".vhdr": (".eeg", ".fdt"), ".set": (".eeg", ".fdt")}


@lru_cache(maxsize=4096)
def _file_digest(path: Path, size: int, changed_ns: int) -> str:
    """The size and the time are here so that a changed file is read again."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _digest_of(files: list[Path]) -> str:
    digests = [_file_digest(file, file.stat().st_size, file.stat().st_mtime_ns) for file in files if file.exists()]
    return hashlib.sha256("".join(digests).encode()).hexdigest()[:24]


def fingerprint(path: Path) -> str:
    """Of a recording's content, whatever its name."""
    check_readable(path, "a recording")
    files = [path, *(path.with_suffix(suffix) for suffix in SAMPLE_FILE_SUFFIXES.get(path.suffix, ()))]
    return _digest_of(files)


def context_digest(path: Path) -> str:
    """Of the files beside a recording that say how it is read."""
    return _digest_of([*sidecars(path), path.with_suffix(".vmrk"), path.with_suffix(".head")])


@cache
def code_digest(package: Path = PACKAGE) -> str:
    """Of the whole package, so that no change to it, and no move of a file, leaves stale arrays in use."""
    files = [*sorted(package.rglob("*.py")), Path(str(builds.baseline.__file__))]
    return hashlib.sha256(b"".join(path.read_bytes() for path in files)).hexdigest()


def cached(key: object, compute: Callable[[], Mapping[str, ArrayLike]]) -> Mapping[str, Array]:
    """The key's `repr` must tell it from every other."""
    name = hashlib.sha256(repr((key, code_digest())).encode()).hexdigest()[:32]
    path = cache_folder() / f"{name}.npz"
    try:
        with path.open("rb") as file, np.load(file) as stored:
            return dict(stored)
    except (OSError, ValueError, EOFError, zipfile.BadZipFile):
        arrays = {name: np.asarray(value) for name, value in compute().items()}
    # A cache that cannot be written only costs time.
    with contextlib.suppress(OSError, ValueError), replacing(path) as (draft,):
        np.savez(draft, **arrays)  # type: ignore[arg-type]
    return arrays
