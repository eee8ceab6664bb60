"""The lines of a text file, whatever its compression, encoding and line ends."""

import bz2
import codecs
import gzip
import io
import lzma
import zipfile
import zlib
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import IO, cast

from ..errors import InputError
from .cells import SEPARATORS

MAX_LINE_CHARACTERS = 1 << 16
BLANKS = SEPARATORS + '"\n\x1a\xa0'  # a line of these alone holds nothing; 0x1a is DOS's end of file
ENCODING_SAMPLE_BYTES = 1 << 20

ZIP_MAGIC = b"PK\x03\x04"
ZIP_ENCRYPTED_FLAG = 1
DECOMPRESSORS = {b"\x1f\x8b": gzip.GzipFile, b"BZh": bz2.BZ2File, b"\xfd7zXZ\0": lzma.LZMAFile}  # by first bytes
UNPACKING_ERRORS = (EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, gzip.BadGzipFile, UnicodeError)

# A line's number in its file, from 1, and its text. A plain pair, since a recording has millions of lines.
NumberedLine = tuple[int, str]


def _open_only_member(path: Path) -> IO[bytes]:
    with zipfile.ZipFile(path) as archive:
        members = [each for each in archive.infolist() if not (each.is_dir() or each.filename.startswith("__MACOSX"))]
        if len(members) != 1 or members[0].flag_bits & ZIP_ENCRYPTED_FLAG:
            raise InputError(f"{path}: a workbook, or an archive that is not one plain file. Save it as CSV.")
        return archive.open(members[0])


def _open_unpacked(path: Path) -> IO[bytes]:
    with path.open("rb") as file:
        start = file.read(max(map(len, DECOMPRESSORS)))
    if start.startswith(ZIP_MAGIC):
        return _open_only_member(path)
    for magic, decompressor in DECOMPRESSORS.items():
        if start.startswith(magic):
            return cast(IO[bytes], decompressor(path))
    return path.open("rb")


def _encoding(start: bytes) -> str:
    if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    # Without that mark, UTF-16 shows in the zero byte that it adds to each ASCII character.
    head = start[:64]
    if head.count(0) > len(head) // 3:
        return "utf-16-le" if head[0] else "utf-16-be"
    try:
        codecs.getincrementaldecoder("utf-8")().decode(start)  # incremental, since `start` may end in a character
    except UnicodeDecodeError:
        return "cp1252"
    return "utf-8-sig"


def text_lines(path: Path) -> Iterator[NumberedLine]:
    """The lines that hold something, without their ends."""
    try:
        with _open_unpacked(path) as raw:
            encoding = _encoding(raw.read(ENCODING_SAMPLE_BYTES))
        with io.TextIOWrapper(_open_unpacked(path), encoding, errors="replace") as text:
            read_line = partial(text.readline, MAX_LINE_CHARACTERS + 1)  # so that one endless line cannot fill memory
            for number, line in enumerate(iter(read_line, ""), 1):
                if "\0" in line:
                    raise InputError(f"{path}: line {number} is not text. Give an EDF, BDF or CSV file.")
                if len(line) > MAX_LINE_CHARACTERS:
                    raise InputError(
                        f"{path}: line {number} is over {MAX_LINE_CHARACTERS} characters. Put each sample on a row."
                    )
                if line.strip(BLANKS):
                    yield number, line.rstrip("\n")
    except UNPACKING_ERRORS as error:
        raise InputError(f"{path}: it cannot be unpacked ({error}). Copy the file again.") from error
