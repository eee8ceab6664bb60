from collections.abc import Sequence

from ..graph import Port, Stream, stage


@stage(54)
def widen(*faults: Stream, back_s: Sequence[int], forward_s: Sequence[int]) -> Stream:
    """Each second's first fault among the inputs, or else that of a second nearby.

    For each `Fault`, the settings give how many seconds it reaches back and forward."""
    lead = max(forward_s)
    ports = [Port(each, window=lead + 1 + max(back_s), lead=lead) for each in faults]
    table = list(zip(back_s, forward_s, strict=True))
    return Stream("widen", ports, table=table, settings={"back_s": back_s, "forward_s": forward_s})
