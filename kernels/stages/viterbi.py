import numpy as np
from numpy.typing import ArrayLike

from ..graph import Port, Stream, stage


@stage(38)
def viterbi(x: Stream, transitions: ArrayLike, lag_s: float = 4.0) -> Stream:
    """By how much the best path through state 1 beats the best through state 0, looking `lag_s` ahead.

    `x` has the log densities of both states, and transitions[a][b] is the probability of going from a to b."""
    transitions = np.asarray(transitions, float)
    port = Port(x, window=1 + x.frames(lag_s))
    return Stream("viterbi", [port], table=np.log(transitions), settings={"transitions": transitions})
