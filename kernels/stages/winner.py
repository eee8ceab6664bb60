from ..graph import Port, Stream, stage


@stage(20)
def winner(x: Stream, one_hot: bool = False) -> Stream:
    """The index of each frame's largest column, or if `one_hot` a 1 in that column and 0 in the others."""
    return Stream("winner", [Port(x)], width=x.width if one_hot else 1, settings={"one_hot": one_hot})
