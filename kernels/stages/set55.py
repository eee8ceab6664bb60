from .. import design
from ..graph import Stream, centred, stage

SET55 = (
    "total_power", "peak_frequency", "edge_80", "edge_90", "edge_95",
    *(f"power_{k}_{k + 2}hz" for k in range(11)), *(f"share_{k}_{k + 2}hz" for k in range(11)),
    "wavelet_energy", "line_length", "extrema", "rms", "activity", "mobility", "complexity",
    "zero_crossings", "zero_crossings_d1", "zero_crossings_d2", *(f"ar_error_{k}" for k in range(1, 10)),
    "skewness", "kurtosis", "teager_energy", "variance_d1", "variance_d2",
    "entropy", "svd_entropy", "fisher_information", "spectral_entropy",
)  # fmt: skip


@stage(26)
def set55(x: Stream) -> Stream:
    return Stream("set55", [centred(x, 256, 128)], 55, table=[*design.fft_table(256), *design.DAUBECHIES_4])
