import numpy as np

from ..graph import Stream, stage
from ._shared import _windows

SET8 = ("range", "largest_step", "sd", "kurtosis", "nleo", "mean_step", "entropy", "burg_power")


@stage(24)
def set8(x: Stream, burg: bool = True) -> Stream:
    turns = np.exp(2j * np.pi * np.linspace(0.5, 3.0, 11) / x.rate_hz)
    table = [*turns.view(np.float64), 0.25 / (x.rate_hz / 2)]
    return Stream("set8", _windows(x, 1, 0.25), 8, [not burg], table, {"rate_hz": x.rate_hz, "burg": burg})
