"""Each run of a monitor gets a folder of its own."""

import itertools
from pathlib import Path


def new_run_folder(out: Path) -> Path:
    """The first number that is free, even if another monitor starts at the same moment."""
    out.mkdir(parents=True, exist_ok=True)
    numbers = itertools.count(1)
    while True:
        folder = out / f"run-{next(numbers):03}"
        try:
            folder.mkdir()
        except FileExistsError:
            continue
        return folder
