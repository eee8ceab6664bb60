import numpy as np

from ..graph import Stream, centred_s, stage

WINDOW_S = 1
HOP_S = 0.25
BURG_SPACING_HZ = 0.25
BURG_FREQUENCIES_HZ = np.linspace(0.5, 3.0, 11)  # over which the Burg spectrum is summed

SET8 = ("range", "largest_step", "sd", "kurtosis", "nleo", "mean_step", "entropy", "burg_power")


@stage(24)
def set8(x: Stream, burg: bool = True) -> Stream:
    """Navarro's features, named in `SET8`. Without `burg` the last, which is most of the work, is 0."""
    turns = np.exp(2j * np.pi * BURG_FREQUENCIES_HZ / x.rate_hz)
    cosines_and_sines = turns.view(np.float64)
    return Stream(
        "set8",
        [centred_s(x, WINDOW_S, HOP_S)],
        width=len(SET8),
        options=[not burg],
        table=[*cosines_and_sines, BURG_SPACING_HZ / (x.rate_hz / 2)],
        settings={"rate_hz": x.rate_hz, "burg": burg},
    )
