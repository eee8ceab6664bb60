from ..graph import Port, Stream, stage


@stage(29)
def running_range(x: Stream, least_range: float = 0.75, block: int = 69) -> Stream:
    settings = {"least_range": least_range, "block": block}
    return Stream("running_range", [Port(x)], x.width, [block], [least_range], settings)
