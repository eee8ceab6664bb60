from ..graph import Port, Stream, stage


@stage(60)
def episodes(x: Stream, level: float, least_s: float, pause_s: float) -> Stream:
    """1 from where `x` stays above `level` for `least_s`, until it has not been above it for `pause_s`. Else 0."""
    least_frames = x.frames(least_s)
    return Stream(
        "episodes",
        [Port(x, window=x.frames(pause_s))],
        options=[least_frames],
        table=[level],
        settings={"level": level, "least_frames": least_frames},
    )
