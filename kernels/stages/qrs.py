from ..graph import Stream, centred, stage

QRS_RATE_HZ = 256
# In samples:
CELL = 32
INTEGRATION = 10  # the squared slope is summed so far either side
REACH = 40  # a candidate is the highest so far either way
MARGIN = REACH + INTEGRATION + 1


@stage(45)
def qrs(x: Stream) -> Stream:
    """Candidates for heartbeats in a filtered ECG at 256 Hz.

    For each cell: its candidate's height, or 0 if it has none, and the place of the R peak in samples."""
    return Stream("qrs", [centred(x, CELL + 2 * MARGIN, CELL)], width=2)
