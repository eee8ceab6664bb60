"""The bytes of a file that may be compressed, without falling for one that unpacks to a huge size."""

import bz2
import gzip
import lzma
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

from ..errors import InputError, OverLimitError

ZIP_MAGIC = b"PK\x03\x04"
ZIP_ENCRYPTED_FLAG = 1
DECOMPRESSORS: dict[bytes, Callable[..., Any]] = {b"\x1f\x8b": gzip.open, b"BZh": bz2.open, b"\xfd7zXZ\0": lzma.open}
UNPACKING_ERRORS = (EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, gzip.BadGzipFile, UnicodeError)

# EEG as text packs to a third or a tenth of its size. A file may unpack to the larger of these two.
MAX_EXPANSION = 100
ALWAYS_ALLOWED_BYTES = 1 << 24
USUAL_EXPANSION = 20
LONGEST_DULL_START_BYTES = 1 << 25  # after so much, a file is judged by what it has held so far
PIECE_BYTES = 1 << 20


def _only_member(path: Path, file: IO[bytes]) -> IO[bytes]:
    archive = zipfile.ZipFile(file)
    members = [each for each in archive.infolist() if not (each.is_dir() or each.filename.startswith("__MACOSX"))]
    if len(members) != 1 or members[0].flag_bits & ZIP_ENCRYPTED_FLAG:
        raise InputError(f"{path}: a workbook, or an archive that is not one plain file. Save it as CSV.")
    check_unpacked_size(path, members[0].file_size)
    return archive.open(members[0])


def _unpacking(path: Path, file: IO[bytes]) -> IO[bytes]:
    file.seek(0)
    start = file.read(max(map(len, DECOMPRESSORS)))
    file.seek(0)
    if start.startswith(ZIP_MAGIC):
        return _only_member(path, file)
    decompressor = next((each for magic, each in DECOMPRESSORS.items() if start.startswith(magic)), None)
    return decompressor(file) if decompressor else file


def check_unpacked_size(path: Path, size_bytes: int, packed_bytes: int | None = None) -> None:
    """Of the whole file, or of its first `packed_bytes`."""
    if size_bytes > max(ALWAYS_ALLOWED_BYTES, MAX_EXPANSION * (packed_bytes or path.stat().st_size)):
        raise OverLimitError(
            f"{path}: it unpacks to over {MAX_EXPANSION} times its size, so it holds next to nothing but repeats. "
            "If it is the right file, unpack it first."
        )


def _look_ahead(path: Path, file: IO[bytes]) -> None:
    """Unpacking is far quicker than parsing, so this finds a huge file early. A usual one ends it at once."""
    unpacked = _unpacking(path, file)
    size_bytes = 0
    while piece := unpacked.read(PIECE_BYTES):
        size_bytes += len(piece)
        if size_bytes < USUAL_EXPANSION * file.tell() and size_bytes > path.stat().st_size // USUAL_EXPANSION:
            return
        check_unpacked_size(path, size_bytes, file.tell() if size_bytes > LONGEST_DULL_START_BYTES else None)


@contextmanager
def unpacked(path: Path) -> Iterator[IO[bytes]]:
    """Plain, gzip, bzip2, xz or zip, by its first bytes. Errors while it is read become InputError."""
    try:
        with path.open("rb") as file:
            if _unpacking(path, file) is not file:
                _look_ahead(path, file)
            yield _unpacking(path, file)
    except (*UNPACKING_ERRORS, NotImplementedError) as error:  # the last is a zip's unknown method
        raise InputError(f"{path}: it cannot be unpacked ({error}). Copy the file again.") from error
    except OSError as error:
        if error.errno is not None:  # bzip2 reports damage as an OSError without a number
            raise
        raise InputError(f"{path}: it cannot be unpacked ({error}). Copy the file again.") from error
