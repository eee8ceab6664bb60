from ..graph import Stream, centred, stage

LASTING_S = 4  # high amplitude is a fault only for so many seconds in a row


@stage(5)
def quality(x: Stream) -> Stream:
    """The output of `faults`, with brief high amplitude, which may be a burst, made usable again."""
    return Stream("quality", [centred(x, 2 * LASTING_S - 1)])
