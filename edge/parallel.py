"""Independent tasks on this machine's cores, or on a Dask cluster."""

import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import TypeVar

from .errors import InputError

Result = TypeVar("Result")
Task = tuple[object, ...]  # the arguments of one call

EVERY_CORE = -1
SCHEDULER_TIMEOUT_S = 10


def _on_this_machine(
    function: Callable[..., Result], tasks: Sequence[Task], jobs: int, threads: bool
) -> Iterable[Result]:
    if jobs == 1:
        return (function(*task) for task in tasks)
    from joblib import Parallel, delayed

    pool = Parallel(jobs, prefer="threads" if threads else "processes", return_as="generator")
    return pool(delayed(function)(*task) for task in tasks)


def _on_cluster(function: Callable[..., Result], tasks: Sequence[Task], scheduler: str) -> Iterator[Result]:
    """Tasks hold paths, not data, so the scheduler can give a lost worker's tasks to another."""
    from distributed import Client

    try:
        client = Client(scheduler, timeout=SCHEDULER_TIMEOUT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"--scheduler {scheduler}: no answer. Start it with `dask scheduler`.") from error
    with client:
        futures = [client.submit(function, *task, pure=False) for task in tasks]
        for future in futures:
            yield future.result()


def _with_progress_bar(results: Iterable[Result], title: str, count: int) -> Iterable[Result]:
    from rich.console import Console
    from rich.progress import track

    return track(results, title, count, console=Console(file=sys.stderr))


@dataclass(frozen=True)
class Workers:
    jobs: int = 1  # tasks at once on this machine, or EVERY_CORE
    scheduler: str | None = None  # the address of a Dask scheduler, which then takes the tasks
    progress: bool = False

    def __post_init__(self) -> None:
        if self.jobs < 1 and self.jobs != EVERY_CORE:
            raise InputError(f"--jobs {self.jobs}: give 1 or more, or -1 for every core.")

    def map(
        self, title: str, function: Callable[..., Result], tasks: Sequence[Task], threads: bool = False
    ) -> list[Result]:
        """Results in the tasks' order. `threads` suits work that is mostly in the kernels."""
        results: Iterable[Result]
        if self.scheduler:
            results = _on_cluster(function, tasks, self.scheduler)
        else:
            results = _on_this_machine(function, tasks, self.jobs, threads)
        if self.progress and len(tasks) > 1:
            results = _with_progress_bar(results, title, len(tasks))
        return list(results)
