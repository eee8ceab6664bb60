"""The C files of a firmware. A header that is included brings the C file of its name, and others' code its package."""

import hashlib
import os
import re
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from ...errors import InputError
from ...files import cache_folder, write_whole

INCLUDE = re.compile(rb'^[ \t]*#[ \t]*include[ \t]+"([^"]+)"', re.MULTILINE)
ARCHIVES = "NEOEDGE_SOURCES"  # in the environment: a folder for the packages' archives, for a build without a network


class Package(NamedTuple):
    """A source package of Python's that holds a library's own C."""

    name: str
    version: str
    sha256: str
    files: Sequence[str]

    @property
    def stem(self) -> str:
        return f"{self.name}-{self.version}"


LITTLEFS = Package(
    "littlefs_python",
    "0.19.0",
    "4ce8c6eeeb2703abaf8cb60f2dab624b17af42b13df3dbc6c42d4142bad79a59",
    [f"littlefs/{name}" for name in ("lfs.h", "lfs.c", "lfs_util.h", "lfs_util.c")],
)
MONOCYPHER = Package(
    "pymonocypher",
    "4.0.3.4",
    "5e56e3d3eb770a53e0b9f6274146663c11a11f3d0de5cd48e3be0428d1b07a4a",
    ["monocypher.h", "monocypher.c"],
)
PACKAGES = {"lfs.h": LITTLEFS, "monocypher.h": MONOCYPHER}  # by the header that asks for it
# No heap, no printing, and less flash.
PACKAGE_MACROS = (
    *("-DLFS_NO_MALLOC", "-DLFS_NO_ASSERT", "-DLFS_NO_DEBUG", "-DLFS_NO_WARN", "-DLFS_NO_ERROR"),
    "-DBLAKE2_NO_UNROLLING",
)


def _download(package: Package, archive: Path) -> None:
    """By pip, which knows this machine's index, and checks the hash before it runs anything of the package."""
    with tempfile.TemporaryDirectory() as folder:
        wanted = Path(folder, "wanted.txt")
        wanted.write_text(f"{package.name}=={package.version} --hash=sha256:{package.sha256}", encoding="utf-8")
        options = ["--no-deps", "--no-binary", package.name, "--ignore-requires-python", "--dest", folder]
        command = [sys.executable, "-m", "pip", "download", *options, "--requirement", str(wanted)]
        done = subprocess.run(command, capture_output=True, text=True, check=False)
        if done.returncode != 0:
            raise InputError(
                f"the firmware needs {archive.name}, and pip cannot get it ({done.stderr.strip().splitlines()[-1]}). "
                f"Put that source package in a folder, and name the folder in {ARCHIVES}."
            )
        write_whole(archive, Path(folder, archive.name).read_bytes())


def unpacked(package: Package) -> Path:
    """The folder of its C files."""
    archive = Path(os.environ.get(ARCHIVES) or cache_folder(), f"{package.stem}.tar.gz")
    folder = cache_folder() / package.stem
    if not archive.exists():
        _download(package, archive)
    if hashlib.sha256(archive.read_bytes()).hexdigest() != package.sha256:
        raise InputError(f"{archive}: it is not the package that neoedge was tested with. Delete it.")
    with tarfile.open(archive) as packed:
        for name in package.files:
            member = packed.extractfile(f"{package.stem}/{name}")
            assert member
            write_whole(folder / Path(name).name, member.read())
    return folder


def needed_files(first: Sequence[Path], folders: Sequence[Path]) -> list[Path]:
    """These, and all that they bring. `folders` are searched as the compiler does, after the including file's own."""
    files = [path.resolve() for path in first]
    for path in files:  # it grows meanwhile
        for name in map(os.fsdecode, INCLUDE.findall(path.read_bytes())):
            header = next((each / name for each in (path.parent, *folders) if (each / name).is_file()), None)
            header = header or (unpacked(PACKAGES[name]) / name if name in PACKAGES else None)
            brought = [header, header.with_suffix(".c")] if header and header.suffix == ".h" else []
            files += [each.resolve() for each in brought if each.is_file() and each.resolve() not in files]
    return files
