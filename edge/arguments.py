"""NumPy's scalars and arrays of names as arguments of the public functions."""

from collections.abc import Callable
from functools import wraps
from typing import Any, ParamSpec, TypeVar

import numpy as np

Parameters = ParamSpec("Parameters")
Result = TypeVar("Result")


def _plain(value: Any) -> Any:
    """An array of numbers stays as it is, since it may be a recording."""
    if isinstance(value, np.floating):
        return float(str(value))  # as it is printed: float32's 0.3 is 0.3
    if isinstance(value, np.generic):
        return value.item()
    if isinstance(value, np.ndarray) and (value.ndim == 0 or (value.size == 1 and value.dtype.kind in "fiu")):
        return _plain(value.flat[0])  # MATLAB's numbers come as matrices
    is_names = getattr(value, "ndim", 0) == 1 and getattr(getattr(value, "dtype", None), "kind", "") in tuple("OUST")
    if is_names:  # of NumPy or of pandas
        return [each.decode() if isinstance(each, bytes) else each for each in value.tolist()]
    return value


def with_plain_arguments(function: Callable[Parameters, Result]) -> Callable[Parameters, Result]:
    """The function gets Python's own numbers and lists, which can be tested for truth and stored as JSON."""

    @wraps(function)
    def call(*arguments: Parameters.args, **settings: Parameters.kwargs) -> Result:
        untyped: Callable[..., Result] = function
        return untyped(*map(_plain, arguments), **{name: _plain(value) for name, value in settings.items()})

    return call
