import numpy as np

from ..graph import Stream, centred, stage

WINDOW_S = 1
HOP_S = 0.125


@stage(42)
def modulation(x: Stream) -> Stream:
    """Amplitude in µV and instantaneous frequency in Hz, from `analytic` under a Hamming window."""
    window = x.frames(WINDOW_S) + 1
    weights = np.hamming(window) / np.hamming(window).sum()
    port = centred(x, window, x.frames(HOP_S))
    return Stream("modulation", [port], width=2, table=weights, settings={"weights": weights})
