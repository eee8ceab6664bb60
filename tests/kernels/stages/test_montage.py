import numpy as np
from pytest import approx

from neoedge.kernels import stages
from neoedge.kernels.stages.montage import Electrode
from stage_cases import (
    Case,
    eeg,
    faulty_eeg,
    through,
    tone,
)


def cases():
    electrodes = [Electrode(1.0, -5000, 5000), Electrode(-1.0)]
    return {"montage": Case(lambda a, b: stages.montage([a, b], electrodes), [faulty_eeg(), eeg(200, 24, channel=1)])}


def test_an_electrode_that_lies_still_spoils_its_cell_and_both_neighbours():
    x = tone(3, 64, seconds=2)
    x[48:64] = 7
    found = through(lambda given: stages.montage([given], [Electrode(2.0)]), x, 64)[:, 0]
    assert np.flatnonzero(np.isnan(found)).tolist() == list(range(32, 80))
    assert found[:32] == approx(2 * x[:32])
