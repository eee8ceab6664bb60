"""A step: one operation on the results of other steps, for any rate and any channels. Models store steps."""

from __future__ import annotations

import hashlib
from collections.abc import Callable, Container, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

GIVEN = "given"


@dataclass(frozen=True, eq=False)
class Step:
    """The functions of steps.py make these. Two steps that compute the same in the same way are equal."""

    operation: str  # a name in operations.OPERATIONS
    inputs: tuple[Step, ...] = field(default=(), repr=False)
    settings: Mapping[str, Any] = field(default_factory=dict)

    @cached_property
    def digest(self) -> str:
        settings = [(name, _comparable(value)) for name, value in sorted(self.settings.items())]
        inputs = [step.digest for step in self.inputs]
        return hashlib.blake2b(repr((self.operation, inputs, settings)).encode(), digest_size=16).hexdigest()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Step) and self.digest == other.digest

    def __hash__(self) -> int:
        return hash(self.digest)


def _comparable(setting: Any) -> Any:
    """An array's `repr` leaves most of its values out."""
    if isinstance(setting, np.ndarray):
        return setting.dtype.str, setting.shape, hashlib.blake2b(setting.tobytes()).hexdigest()
    return setting


def given(name: str) -> Step:
    """A step that computes nothing: its result comes from outside."""
    return Step(GIVEN, (), {"name": name})


def in_order(results: Iterable[Step], known: Container[Step] = ()) -> list[Step]:
    """Each step that the results need, once and after its inputs. What lies behind a known step is not needed."""
    ordered: dict[Step, None] = {}

    def visit(step: Step) -> None:
        if step in ordered:
            return
        if step not in known:
            for source in step.inputs:
                visit(source)
        ordered[step] = None

    for result in results:
        visit(result)
    return list(ordered)


def rewritten(results: Mapping[str, Step], rewrite: Callable[[Step], Step]) -> dict[str, Step]:
    """The results with each step replaced by `rewrite(step)`, inputs first."""
    new: dict[Step, Step] = {}
    for step in in_order(results.values()):
        inputs = tuple(new[source] for source in step.inputs)
        new[step] = rewrite(step if inputs == step.inputs else replace(step, inputs=inputs))
    return {name: new[step] for name, step in results.items()}
