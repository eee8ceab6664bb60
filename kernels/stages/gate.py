from ..graph import Port, Stream, centred, stage


@stage(6)
def gate(x: Stream, mask: Stream, level: float = 1, span_s: float = 0, tolerated: float = 0) -> Stream:
    """`x`, but NaN where more than a `tolerated` share of the mask reaches `level`.

    Each frame looks at the mask over its own period, or over `span_s` around it."""
    frames, mask_hop = (mask.period_s / x.period_s).as_integer_ratio()  # so many of each take the same time
    mask_window = max(mask_hop, mask.frames(span_s))
    tolerated_count = int(tolerated * mask_window)
    return Stream(
        "gate",
        [Port(x, window=frames, hop=frames), centred(mask, mask_window, mask_hop)],
        width=x.width,
        options=[tolerated_count],
        table=[level],
        settings={"level": level, "tolerated": tolerated_count},
        gives=frames,
    )
