import numpy as np
from pytest import approx

from neoedge.kernels import stages
from stage_cases import (
    Case,
    noise,
    random_from,
    through,
)


def cases():
    inputs = [noise(random_from(29368), 1)]
    return {"above_background": Case(lambda x: stages.above_background(x, level=0.5, memory_s=5), inputs)}


def test_a_lasting_level_is_taken_off_but_an_event_is_not():
    found = through(lambda x: stages.above_background(x, level=0.5, memory_s=5), np.repeat([0.3, 0.9], 100), 1)
    assert found[99] == approx(0, abs=1e-6)
    assert found[100:] == approx(0.6, abs=1e-6)
