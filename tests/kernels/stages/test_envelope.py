from functools import partial

import numpy as np
import pytest
from pytest import approx

from neoedge.kernels import stages
from neoedge.kernels.stages.envelope import ENVELOPES
from stage_cases import (
    Case,
    eeg,
    through,
    tone,
)


def cases():
    return {
        f"envelope-{how}": Case(partial(stages.envelope, how=how, window_s=0.5, gain=np.pi), [eeg(256, 8)])
        for how in ENVELOPES
    }


@pytest.mark.parametrize(("how", "expected"), [("peak", 40), ("peak-to-peak", 80), ("rectified-mean", 80 / np.pi)])
def test_a_tone_has_the_envelope_that_trigonometry_gives(how, expected):
    assert through(lambda x: stages.envelope(x, how, window_s=1), tone(3, 256), 256) == approx(expected, rel=1e-3)
