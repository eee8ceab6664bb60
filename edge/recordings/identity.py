"""Knowing a recording by its samples, whatever its name, its header and its unit, and however far it has grown."""

import hashlib
import math
import re
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..kernels.graph import Array
from .recording import Recording

PIECE_SAMPLES = 256
NAMING_PIECES = 4
UNSAFE_SAMPLES = 1024  # a power cut may yet take the last ones of a live file
HEIGHTS = 16  # EEG turns at most heights within its range, and a calibration wave only at the two ends
FINGERPRINT = re.compile(r"x(?P<samples>\d{1,15})-[0-9a-f]{16}")  # with the x, no spreadsheet sees a number


class Identity(NamedTuple):
    sha256: str  # of its first pieces that are no calibration, so it stays the same as the file grows
    fingerprint: str  # how many samples it has so far, and a digest of pieces from all over those


def _pieces(recording: Recording, samples: int) -> Iterator[list[Array]]:
    """Of all signals. They lie ever further apart, so that a day takes about a hundred. The last ends the samples."""
    in_record, indices = recording.samples_in_record, range(len(recording.signals))
    records = lru_cache(1)(lambda first, count: recording.stored_records(indices, first, count))
    firsts, piece = [], 0
    while (piece + 1) * PIECE_SAMPLES < samples:
        firsts.append(piece * PIECE_SAMPLES)
        piece += 1 + piece // 10
    for first in [*firsts, max(0, samples - PIECE_SAMPLES)]:
        record, skipped = divmod(first, in_record)
        end = skipped + min(PIECE_SAMPLES, samples)
        count = math.ceil(end / in_record)
        fastest = count * in_record
        yield [x[skipped * len(x) // fastest : end * len(x) // fastest] for x in records(record, count)]


def _rises(piece: Sequence[Array]) -> bytes:
    return np.packbits(np.concatenate([x[1:] > x[:-1] for x in piece])).tobytes()


def _is_alive(x: Array) -> bool:
    x = x[np.isfinite(x)].astype(float)
    moving = x[np.diff(x, prepend=math.nan) != 0]
    turns = moving[1:-1][np.diff(np.sign(np.diff(moving))) != 0]
    return len(turns) > 0 and 2 * len(set(np.rint(HEIGHTS * (turns - x.min()) / np.ptp(x)))) > HEIGHTS


def identity_of(recording: Recording, samples: int | None = None) -> Identity:
    """By its first so many samples, or as far as it has come."""
    recording = recording.identified_by or recording
    if samples is None:
        samples = max(recording.sample_count - UNSAFE_SAMPLES, min(recording.sample_count, PIECE_SAMPLES))
    naming, whole, named_count = hashlib.sha256(), hashlib.sha256(), 0
    for piece in _pieces(recording, samples):
        whole.update(_rises(piece))
        if named_count < NAMING_PIECES and any(map(_is_alive, piece)):
            naming.update(_rises(piece))
            named_count += 1
    return Identity((naming if named_count else whole).hexdigest(), f"x{samples}-{whole.hexdigest()[:16]}")


def has_fingerprint(recording: Recording, fingerprint: str) -> bool:
    """It may have grown since that was taken."""
    recording, found = recording.identified_by or recording, FINGERPRINT.fullmatch(fingerprint)
    samples = int(found["samples"]) if found else math.inf
    return samples <= recording.sample_count and identity_of(recording, int(samples)).fingerprint == fingerprint


def first_second(recording: Recording) -> tuple[str, bool]:
    """The fingerprint in version 1 of the corrections, and whether that second tells one infant from another."""
    count = min(recording.stretches[0].records, math.ceil(1 / recording.record_s))
    piece = recording.stored_records(range(len(recording.signals)), 0, count)
    return "x" + hashlib.sha256(_rises(piece)).hexdigest()[:10], any(map(_is_alive, piece))
