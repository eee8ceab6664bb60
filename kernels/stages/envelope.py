from ..graph import Stream, centred_s, stage

ENVELOPES = ("peak", "peak-to-peak", "rectified-mean")  # in the kernel's order


@stage(13)
def envelope(x: Stream, how: str, window_s: float, gain: float = 1.0) -> Stream:
    """One of `ENVELOPES`, times `gain`, over windows that do not overlap."""
    return Stream(
        "envelope",
        [centred_s(x, window_s, window_s)],
        options=[ENVELOPES.index(how)],
        table=[gain],
        settings={"how": how, "gain": gain},
    )
