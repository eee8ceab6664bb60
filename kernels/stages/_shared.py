import numpy as np
from numpy.typing import ArrayLike

from ..graph import Array, Port, Stream, centred


def _windows(x: Stream, window_s: float, hop_s: float) -> list[Port]:
    return [centred(x, x.frames(window_s), x.frames(hop_s))]


def _arrays(**values: ArrayLike) -> dict[str, Array]:
    return {name: np.asarray(value, float) for name, value in values.items()}
