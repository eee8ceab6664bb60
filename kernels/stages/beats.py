from ..graph import Port, Stream, stage

AHEAD_CELLS = 16
BEAT_COLUMNS = ("place", "interval_ms", "previous_ms")


@stage(46)
def beats(x: Stream) -> Stream:
    """The heartbeats among the candidates of `qrs`.

    For each cell: the beat's place in samples, the clean interval that ends with it, and the clean
    one before that. Each is NaN if there is none."""
    return Stream("beats", [Port(x, window=AHEAD_CELLS)], width=len(BEAT_COLUMNS))
