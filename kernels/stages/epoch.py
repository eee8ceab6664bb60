from ..graph import Port, Stream, centred_s, stage

DELTA_BINS = 8  # to 4 Hz, in bins of 0.5 Hz
EPOCH_COLUMNS = ("covariance", "delta_share", "skewness", "kurtosis", "longest_interval_s")


@stage(43)
def epoch(x: Stream, mean_spectrum: Stream, mean_powers: Stream, bursts: Stream, epoch_s: float) -> Stream:
    """Five of Stevenson's features, for epochs that overlap by half.

    `x` is the output of `modulation`. The spectrum and the powers have one frame for each epoch."""
    hop_s, bursts_period_s = epoch_s / 2, float(bursts.period_s)
    ports = [centred_s(x, epoch_s, hop_s), Port(mean_spectrum), Port(mean_powers), centred_s(bursts, epoch_s, hop_s)]
    return Stream(
        "epoch",
        ports,
        width=len(EPOCH_COLUMNS),
        options=[DELTA_BINS],
        table=[bursts_period_s],
        settings={"delta_bins": DELTA_BINS, "bursts_period_s": bursts_period_s},
    )
