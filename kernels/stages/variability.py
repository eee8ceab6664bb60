from .. import design
from ..graph import Stream, centred, stage

CELLS = 480  # 60 s at 8 Hz
FFT_SIZE = 512

HEART12 = ("vlf", "lf", "hf", "lf_over_hf", "mean", "sd", "tinn", "skewness", "kurtosis", "entropy", "sd1", "sd2")


@stage(47)
def variability(x: Stream) -> Stream:
    """Ahmed's features of heart rate, named in `HEART12`, of 60 s of `beats` every 30 s."""
    table = design.fft_table(FFT_SIZE, tapered=CELLS)
    return Stream("variability", [centred(x, CELLS, CELLS // 2)], width=len(HEART12), table=table)
