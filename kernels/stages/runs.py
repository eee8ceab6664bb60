from ..graph import Port, Stream, stage


@stage(56)
def runs(x: Stream, lowest: float = 1, highest: float = 1) -> Stream:
    """In each run of values in this range, its length so far in frames, negated in its last frame. Elsewhere 0."""
    return Stream("runs", [Port(x, window=2)], table=[lowest, highest], settings={"lowest": lowest, "highest": highest})
