"""Independent tasks on this machine's cores, or on a Dask cluster."""

import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

from .errors import InputError

Result = TypeVar("Result")


@dataclass(frozen=True)
class Workers:
    jobs: int = 1  # −1 for every core
    scheduler: str | None = None
    progress: bool = False

    def __post_init__(self) -> None:
        if self.jobs < 1 and self.jobs != -1:
            raise InputError(f"--jobs {self.jobs}: give 1 or more, or -1 for every core.")

    def _on_cluster(self, function: Callable[..., Result], tasks: Sequence[tuple[Any, ...]]) -> Iterator[Result]:
        """Tasks hold paths, not data, so the scheduler can give a lost worker's tasks to another."""
        from distributed import Client

        try:
            client = Client(self.scheduler, timeout=10, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(f"--scheduler {self.scheduler}: no answer. Start it with `dask scheduler`.") from error
        with client:
            for future in [client.submit(function, *task, pure=False) for task in tasks]:
                yield future.result()

    def map(
        self, title: str, function: Callable[..., Result], tasks: Sequence[tuple[Any, ...]], threads: bool = False
    ) -> list[Result]:
        """Results in the tasks' order. `threads` suits work that is mostly in the kernels."""
        results: Iterable[Result]
        if self.scheduler:
            results = self._on_cluster(function, tasks)
        elif self.jobs == 1:
            results = (function(*task) for task in tasks)
        else:
            from joblib import Parallel, delayed

            pool = Parallel(self.jobs, prefer="threads" if threads else "processes", return_as="generator")
            results = pool(delayed(function)(*task) for task in tasks)
        if self.progress and len(tasks) > 1:
            from rich.console import Console
            from rich.progress import track

            results = track(results, title, len(tasks), console=Console(file=sys.stderr))
        return list(results)
