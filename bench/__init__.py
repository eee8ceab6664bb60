"""Speed, memory and error against the float64 reference and against peers, as ratios in one run."""

import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

from ..errors import InputError
from ..files import JsonObject, PathLike, check_writable
from .machine import describe_machine
from .output import compare_results, write_outputs
from .timing import Plan, Result

__all__ = ["compare_results", "run_benchmarks"]


@dataclass(frozen=True)
class Part:
    """The function that measures one part. It is loaded only when it runs, since it may need an extra."""

    module: str
    function: str
    only_when_full: bool = False

    def measure(self, plan: Plan) -> Iterator[Result]:
        module = import_module(f"{__name__}.{self.module}")
        return getattr(module, self.function)(plan)


PARTS = {
    "kernels": Part("core", "kernel_results"),
    "analysis": Part("core", "analysis_results"),
    "qeeg": Part("quantitative", "qeeg_results"),
    "recipes": Part("models", "recipe_results"),
    "inference": Part("models", "inference_results"),
    "peers": Part("peers", "peer_results"),
    "boards": Part("boards", "board_results"),
    "headset": Part("headset", "headset_results"),
    "cmsis": Part("cmsis", "cmsis_results"),
    "review": Part("review", "review_results", only_when_full=True),
    "scaling": Part("scaling", "scaling_results", only_when_full=True),
}


def _on_one_core() -> AbstractContextManager[object]:
    import_module("scipy.linalg")  # the reference uses it, and only a library that is loaded can be limited
    if not find_spec("threadpoolctl"):
        return nullcontext()
    return import_module("threadpoolctl").threadpool_limits(1)


def run_benchmarks(
    parts: Sequence[str] | None = None,
    *,
    full: bool = False,
    out: PathLike | None = None,
    on_status: Callable[[str], None] = lambda message: None,
) -> JsonObject:
    """Run these parts, on one core. `full` adds `review` and `scaling` to the default, and makes signals longer.

    A part whose packages or tools are missing is listed under `skipped`.
    """
    if unknown := set(parts or ()) - set(PARTS):
        raise InputError(f"no benchmark {min(unknown)!r}. Choose from: {', '.join(PARTS)}.")
    if out is not None:
        check_writable(Path(out, "bench.json"))
    if not parts:
        parts = [name for name, part in PARTS.items() if full or not part.only_when_full]
    results = []
    skipped = {}
    with _on_one_core(), tempfile.TemporaryDirectory() as folder:
        plan = Plan(Path(folder), full)
        for part in parts:
            on_status(f"measuring {part}")
            try:
                for row in PARTS[part].measure(plan):  # one by one, so that those before a failure are kept
                    results.append(row)
            except ModuleNotFoundError as error:
                skipped[part] = f"it needs {error.name}. Run: pip install 'neoedge[peers]'"
            except InputError as error:
                skipped[part] = str(error)
    result = {"machine": describe_machine(), "results": results, "skipped": skipped}
    if out is not None:
        write_outputs(result, Path(out))
    return result
