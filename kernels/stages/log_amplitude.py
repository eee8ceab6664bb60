from ..graph import Port, Stream, stage
from .glr import LONGEST_CELLS

MINUTE_CELLS = 480
SPAN_MINUTES = 10
LEAST_UV = 1e-3  # under the logarithm


@stage(12)
def log_amplitude(x: Stream) -> Stream:
    """For each minute, the mean and SD of the log amplitude of the segments of `glr` over the last ten."""
    # A minute is known once the longest segment that can begin in it has closed.
    return Stream("log_amplitude", [Port(x)], width=2, every=MINUTE_CELLS, waits=LONGEST_CELLS + 1)
