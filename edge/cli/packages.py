"""The packages above this one. Imports go from there to here, so a command loads them by name when it is called."""

import warnings
from importlib import import_module
from types import ModuleType

from ..errors import InputError, OverLimitError


def export_package() -> ModuleType:
    return import_module("neoedge.export")


def export_package_for(dataset: str) -> ModuleType:
    """The training libraries take seconds to load, so a table that is over a limit is refused before that."""
    try:
        with warnings.catch_warnings(action="ignore"):
            import_module("neoedge.export.data.datasets").read_dataset(dataset)
    except OverLimitError:
        raise
    except (InputError, OSError):
        pass  # the command will tell, in its turn
    return export_package()


def bench_package() -> ModuleType:
    return import_module("neoedge.bench")


def bench_output() -> ModuleType:
    return import_module("neoedge.bench.output")
