from .. import design
from ..graph import Stream, centred, stage

HEART12 = ("vlf", "lf", "hf", "lf_over_hf", "mean", "sd", "tinn", "skewness", "kurtosis", "entropy", "sd1", "sd2")


@stage(47)
def variability(x: Stream) -> Stream:
    return Stream("variability", [centred(x, 480, 240)], 12, table=design.fft_table(512, 480))
