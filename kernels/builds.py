"""The fastest build of the kernels that this processor runs. All builds give the same bits."""

import os
from importlib import import_module
from types import ModuleType

baseline = import_module("neoedge.kernels.native")


def available() -> dict[str, ModuleType]:
    """The builds that this processor runs, by name."""
    builds = {"baseline": baseline}
    if baseline.has_avx2():
        builds["avx2"] = import_module("neoedge.kernels.native_avx2")
    return builds


name = "avx2" if baseline.has_avx2() and os.environ.get("NEOEDGE_BUILD") != "baseline" else "baseline"
fastest = available()[name]


def thread_count() -> int:
    """OMP_NUM_THREADS limits it as it does NumPy, and joblib sets that in the processes of a batch."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    limit = os.environ.get("OMP_NUM_THREADS", "")
    return max(1, min(cores, int(limit))) if limit.isdecimal() else cores
