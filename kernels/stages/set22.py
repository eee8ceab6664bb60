import numpy as np

from .. import design
from ..graph import Array, Port, Stream, centred, stage

WINDOW_S = 1  # so that a bin is 1 Hz
HOP_S = 0.25
FILTERS = 10  # of the cepstrum

SET5 = ("spectral_edge", "power_3hz", "median_amplitude", "entropy", "variance")

SET22 = (
    *SET5, "zero_crossings", "centroid", "residual_variance", "spectral_flux", "delta_flux", "flatness", "roll_off",
    *(f"cepstrum_{k + 1}" for k in range(FILTERS)),
)  # fmt: skip


@stage(25)
def set22(x: Stream, high_hz: int, only_five: bool = False) -> Stream:
    """Löfhede's features up to `high_hz`: those of `SET22`, or only those of `SET5`, which find bursts."""
    samples, hop, bins = x.frames(WINDOW_S), x.frames(HOP_S), high_hz + 1
    port = centred(x, samples, hop)
    table = design.fft_table(samples)
    if not only_five:
        port = Port(x, window=samples + hop, hop=hop, lead=port.lead + hop)  # the fluxes look one hop back
        table = np.concatenate([table, _triangular_filters(high_hz).ravel(), _cosine_transform().ravel()])
    return Stream(
        "set22",
        [port],
        width=len(SET5 if only_five else SET22),
        options=[samples, bins],
        table=table,
        settings={"samples": samples, "bins": bins, "only_five": only_five},
    )


def _triangular_filters(high_hz: int) -> Array:
    """A row of weights over the bins for each filter. They are evenly spaced, and overlap by half."""
    spacing_hz = high_hz / (FILTERS + 1)
    centres = np.arange(1, FILTERS + 1)[:, None]
    return np.maximum(0, 1 - np.abs(np.arange(high_hz + 1) / spacing_hz - centres))


def _cosine_transform() -> Array:
    """The orthonormal DCT-II, as a matrix."""
    places = np.arange(FILTERS)
    cosines = np.sqrt(2 / FILTERS) * np.cos(np.pi * np.outer(places, places + 0.5) / FILTERS)
    cosines[0] /= np.sqrt(2)
    return cosines
