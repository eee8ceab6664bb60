import numpy as np
import pytest

from neoedge.kernels import design, stages
from neoedge.kernels.stages.faults import Fault
from stage_cases import (
    Case,
    faulty_eeg,
    through,
    tone,
)


def faults_of(raw):
    sections = [*design.butterworth(1, 0.1, raw.rate_hz, high_pass=True), design.notch(50, 4, raw.rate_hz)]
    return stages.faults(raw, stages.biquads(raw, sections))


def cases():
    return {"faults": Case(faults_of, [faulty_eeg()])}


@pytest.mark.parametrize(
    ("x", "fault"),
    [
        (tone(3, 256), Fault.USABLE),
        (10 * tone(3, 256), Fault.HIGH_AMPLITUDE),
        (3 * tone(70, 256), Fault.MUSCLE),
        (10 * tone(50, 256), Fault.MAINS),
        (50 * tone(3, 256), Fault.OVERLOAD),
        (np.full(5120, 5.0), Fault.LEAD_OFF),
        (np.full(5120, np.nan), Fault.MISSING),
    ],
)
def test_each_fault_is_named(x, fault):
    assert through(faults_of, x, 256)[10, 0] == fault
