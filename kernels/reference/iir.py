from collections.abc import Sequence

import numpy as np
from scipy import signal

from ..design import Section
from ..graph import Array
from .registry import stateful


def second_order_sections(sections: Sequence[Section]) -> Array:
    """Our analogue sections as SciPy's digital ones."""
    rows = np.zeros((len(sections), 2, 3))
    for row, (top, bottom) in zip(rows, sections, strict=True):
        numerator, denominator = signal.bilinear(top, bottom, fs=0.5)
        row[0, : len(numerator)] = numerator
        row[1, : len(denominator)] = denominator
    return rows.reshape(-1, 6)


@stateful
def iir(x: Array, sections: Sequence[Section]) -> Array:
    """Starts in the steady state of the first sample, and joins the two sides of a gap."""
    samples = x.ravel()
    changes = np.nan_to_num(np.diff(samples, prepend=np.nan), copy=False)
    filtered = signal.sosfilt(second_order_sections(sections), np.cumsum(changes))
    return np.where(np.isnan(samples), np.nan, filtered)
