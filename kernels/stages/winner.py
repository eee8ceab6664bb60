from ..graph import Port, Stream, stage


@stage(20)
def winner(x: Stream, one_hot: bool = False) -> Stream:
    return Stream("winner", [Port(x)], x.width if one_hot else 1, settings={"one_hot": one_hot})
