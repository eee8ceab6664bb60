from collections.abc import Sequence

from ..graph import Port, Stream, stage


@stage(23)
def symmetry(sides: Sequence[Stream]) -> Stream:
    """The mean of |L − R| / (L + R) over the bins of the left and right spectra: 0 is symmetric."""
    left, right = sides
    return Stream("symmetry", [Port(left), Port(right)])
