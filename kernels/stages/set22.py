import numpy as np

from .. import design
from ..graph import Port, Stream, centred, stage

SET5 = ("spectral_edge", "power_3hz", "median_amplitude", "entropy", "variance")

SET22 = (
    *SET5, "zero_crossings", "centroid", "residual_variance", "spectral_flux", "delta_flux", "flatness", "roll_off",
    *(f"cepstrum_{k}" for k in range(1, 11)),
)  # fmt: skip


@stage(25)
def set22(x: Stream, high_hz: int, only_five: bool = False) -> Stream:
    n, hop, bins = x.frames(1), x.frames(0.25), high_hz + 1
    settings = {"n": n, "bins": bins, "only_five": only_five}
    if only_five:
        return Stream("set22", [centred(x, n, hop)], 5, [n, bins], design.fft_table(n), settings)
    spacing = high_hz / 11
    triangles = np.maximum(0, 1 - np.abs(np.arange(bins) / spacing - np.arange(1, 11)[:, None]))
    cosines = np.sqrt(0.2) * np.cos(np.pi * np.outer(np.arange(10), np.arange(10) + 0.5) / 10)
    cosines[0] /= np.sqrt(2)
    table = np.concatenate([design.fft_table(n), triangles.ravel(), cosines.ravel()])
    return Stream("set22", [Port(x, n + hop, hop, (n + hop) // 2)], 22, [n, bins], table, settings)
