from neoedge.kernels import stages
from stage_cases import (
    Case,
    at_rate,
    eeg_spectrum,
    output_of,
)


def symmetry(left, right):
    return stages.symmetry([left, right])


def cases():
    return {"symmetry": Case(symmetry, [eeg_spectrum(channel=0), eeg_spectrum(channel=1)])}


def test_equal_sides_give_0_and_a_silent_side_gives_1():
    found = output_of(symmetry, at_rate(1, [[2, 5], [2, 5], [3, 1]]), at_rate(1, [[2, 5], [0, 0], [1, 3]]))
    assert found[:, 0].tolist() == [0, 1, 0.5]
