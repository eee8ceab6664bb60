from .. import design
from ..graph import Stream, centred, stage

SAMPLES = 256  # 8 s at 32 Hz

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
    """Ahmed's features, named in `SET55`, of 8 s every 4 s of a signal at 32 Hz."""
    table = [*design.fft_table(SAMPLES), *design.DAUBECHIES_4]
    return Stream("set55", [centred(x, SAMPLES, SAMPLES // 2)], width=len(SET55), table=table)
