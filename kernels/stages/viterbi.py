import numpy as np
from numpy.typing import ArrayLike

from ..graph import Port, Stream, stage
from ._shared import _arrays


@stage(38)
def viterbi(x: Stream, transitions: ArrayLike, lag_s: float = 4.0) -> Stream:
    given = _arrays(transitions=transitions)
    return Stream("viterbi", [Port(x, 1 + x.frames(lag_s))], table=np.log(given["transitions"]), settings=given)
