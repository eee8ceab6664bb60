from collections.abc import Sequence

from ..graph import Port, Stream, stage


@stage(23)
def symmetry(sides: Sequence[Stream]) -> Stream:
    left, right = sides
    return Stream("symmetry", [Port(left), Port(right)])
