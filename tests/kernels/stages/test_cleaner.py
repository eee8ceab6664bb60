import numpy as np

from neoedge.kernels import stages
from stage_cases import (
    Case,
    at_rate,
    eeg,
    noise,
    output_of,
    random_from,
    tone,
)


def cleaner(first, second, first_eeg, second_eeg):
    return stages.cleaner([first, second], [stages.powers(first_eeg), stages.powers(second_eeg)])


def cases():
    rng = random_from(30270)
    inputs = [noise(rng, 3), at_rate(4, rng.normal(size=(80, 3))), eeg(64, 20), eeg(64, 20, channel=1)]
    return {"cleaner": Case(cleaner, inputs)}


def test_the_channel_without_a_spike_is_chosen_while_it_is_there():
    calm, spiked = tone(3, 64, seconds=1), tone(3, 64, seconds=1)
    spiked[20] = 500
    frames = at_rate(2, [1, 1]), at_rate(2, [2, np.nan])
    assert output_of(cleaner, *frames, at_rate(64, spiked), at_rate(64, calm))[:, 0].tolist() == [2, 1]
