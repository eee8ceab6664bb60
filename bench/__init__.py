"""Speed, memory and error against the float64 reference and against peers, as ratios in one run."""

import tempfile
from collections.abc import Callable, Sequence
from contextlib import nullcontext
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..files import PathLike, check_writable
from .machine import describe_machine
from .output import compare_results, write_outputs
from .timing import Plan

__all__ = ["compare_results", "run_benchmarks"]

PARTS = {
    "kernels": ("core", "kernel_results"),
    "analysis": ("core", "analysis_results"),
    "recipes": ("models", "recipe_results"),
    "inference": ("models", "inference_results"),
    "peers": ("peers", "peer_results"),
    "boards": ("boards", "board_results"),
    "scaling": ("scaling", "scaling_results"),
}


def run_benchmarks(
    parts: Sequence[str] | None = None,
    *,
    full: bool = False,
    out: PathLike | None = None,
    on_status: Callable[[str], None] = lambda message: None,
) -> dict[str, Any]:
    """Run these parts, on one core. By default all but `scaling`, which `full` adds along with longer signals.

    A part whose packages or tools are missing is listed under `skipped`.
    """
    if unknown := set(parts or ()) - set(PARTS):
        raise InputError(f"no benchmark {min(unknown)!r}. Choose from: {', '.join(PARTS)}.")
    if out is not None:
        check_writable(Path(out, "bench.json"))
    import_module(
        "scipy.linalg"
    )  # the reference is what everything is held against; loaded first, so that its threads are limited
    one_core = import_module("threadpoolctl").threadpool_limits(1) if find_spec("threadpoolctl") else nullcontext()
    results, skipped = [], {}
    with tempfile.TemporaryDirectory() as folder, one_core:
        for part in parts or [part for part in PARTS if full or part != "scaling"]:
            on_status(f"measuring {part}")
            module, function = PARTS[part]
            try:
                for row in getattr(import_module(f"{__name__}.{module}"), function)(Plan(Path(folder), full)):
                    results.append(row)
            except ModuleNotFoundError as error:
                skipped[part] = f"it needs {error.name}. Run: pip install 'neoedge[train]'"
            except InputError as error:
                skipped[part] = str(error)
    result = {"machine": describe_machine(), "results": results, "skipped": skipped}
    if out is not None:
        write_outputs(result, Path(out))
    return result
