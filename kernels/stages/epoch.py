from ..graph import Port, Stream, stage
from ._shared import _windows


@stage(43)
def epoch(x: Stream, mean_spectrum: Stream, mean_powers: Stream, bursts: Stream, epoch_s: float) -> Stream:
    delta_bins, step_s = 8, float(bursts.period_s)  # to 4 Hz, in bins of 0.5 Hz
    ports = [*_windows(x, epoch_s, epoch_s / 2), Port(mean_spectrum), Port(mean_powers)]
    ports += _windows(bursts, epoch_s, epoch_s / 2)
    return Stream("epoch", ports, 5, [delta_bins], [step_s], {"delta_bins": delta_bins, "step_s": step_s})
