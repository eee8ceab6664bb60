import numpy as np
import pytest
from pytest import approx
from scipy.special import expit, logit

from neoedge.kernels import stages
from neoedge.kernels.stages.location import FIRST_STRENGTH, LENGTH, SIDE, Side
from stage_cases import Case, at_rate, on_both_engines, output_of, random_from

SIDES = ("left", "right", "middle", "")
THRESHOLD = 0.8
BIN_WIDTH = 0.6


def locating(sides):
    def build(marks, probabilities=None):
        return stages.location(stages.runs(marks), probabilities, sides, THRESHOLD, first_s=8)

    return build


def located(probabilities, sides=SIDES, marks=None, engine="native"):
    """Without `marks`, all frames are one seizure."""
    marks = np.ones(len(probabilities)) if marks is None else marks
    return output_of(locating(sides), at_rate(1, marks), at_rate(1, probabilities), engine=engine)


def cases():
    rng = random_from(31000)
    lengths_and_log_odds = [
        (21, (4, 0, 2, -3)),
        (12, (2, 6, -2, 3)),
        (30, (8, 9, 0, 0)),
        (1, (-4, -4, 5, 0)),
        (9, (-4, -4, -4, -1)),
        (10, (np.nan,) * 4),
    ]
    marks = np.concatenate([np.repeat([0, 1], [3, length]) for length, _ in lengths_and_log_odds])
    log_odds = np.concatenate([np.tile(means, (3 + length, 1)) for length, means in lengths_and_log_odds])
    probabilities = expit(log_odds + rng.normal(size=log_odds.shape))
    probabilities[8:20, 2] = np.nan
    return {
        "location": Case(locating(SIDES), [at_rate(1, marks), at_rate(1, probabilities)]),
        "location-no-channels": Case(locating(SIDES), [at_rate(1, marks)]),
    }


@on_both_engines
@pytest.mark.parametrize(
    ("log_odds", "side", "involved"),
    [
        ((3, -2, -2, -2), Side.LEFT, [0]),
        ((2, 5, 2, 2), Side.RIGHT, [1, 2, 3]),
        ((-2, -2, 3, 2), Side.MIDLINE, [2, 3]),
        ((-2, -2, 2, 3), Side.NOT_KNOWN, [2, 3]),
        ((-2, -1, -2, np.nan), Side.RIGHT, [1]),
        ((np.nan,) * 4, Side.NOT_KNOWN, []),
        # The left's evidence is 2.25, of which 0.6 is 1.35.
        (logit(THRESHOLD) + np.array([2, 1.11, -1, -1]), Side.BOTH, [0, 1]),
        (logit(THRESHOLD) + np.array([2, 1.09, -1, -1]), Side.LEFT, [0]),
    ],
)
def test_steady_channels_give_their_side_and_their_log_odds(engine, log_odds, side, involved):
    found = located(np.tile(expit(log_odds), (20, 1)), engine=engine)
    strengths = [log_odds[channel] if channel in involved else np.nan for channel in range(4)]
    assert found[0] == approx([1, side, *strengths], abs=1e-4, nan_ok=True)
    assert found[-1] == approx([-20, side, *strengths], abs=1e-4, nan_ok=True)


@on_both_engines
def test_the_first_frame_is_judged_on_8_s_the_last_on_all_and_a_seizure_leaves_nothing_to_the_next(engine):
    log_odds = np.repeat([[9, 9], [3, -3], [-3, 4], [9, 9], [2, -3]], [2, 8, 22, 2, 10], axis=0)
    found = located(expit(log_odds), SIDES[:2], np.repeat([0, 1, 0, 1], [2, 30, 2, 10]), engine)
    assert found[:, LENGTH].tolist() == [0, 0, *range(1, 30), -30, 0, 0, *range(1, 10), -10]
    judged = {2: [Side.LEFT, 3, np.nan], 31: [Side.RIGHT, np.nan, 4], 34: [Side.LEFT, 2, np.nan]}
    judged[43] = judged[34]
    for at, frame in enumerate(found):
        assert frame[SIDE:] == approx(judged.get(at, [Side.NOT_KNOWN, np.nan, np.nan]), abs=1e-4, nan_ok=True), at


@on_both_engines
def test_frames_that_a_channel_lacks_count_against_it(engine):
    found = located(np.repeat([expit(3), np.nan], [5, 15]), ["left"], engine=engine)
    assert found[-1, FIRST_STRENGTH] == approx((3 + logit(1e-4)) / 2, abs=1e-4)


@pytest.mark.parametrize("frame_count", [9, 100, 24 * 3600])
def test_on_32_channels_and_for_a_day_a_strength_is_near_the_mean_of_the_clearer_half(frame_count):
    spreads = np.linspace(0, 2, 32)
    log_odds = np.clip(4 + spreads * np.random.default_rng(0).normal(size=(frame_count, 32)), -9, 9)
    clearer_half = np.sort(log_odds, axis=0)[frame_count // 2 :]
    shortfalls = clearer_half.mean(axis=0) - located(expit(log_odds), ["left"] * 32)[-1, FIRST_STRENGTH:]
    # Taking k of a bin's n frames at its mean loses at most k(n − k)/n widths, and so at most n/4.
    in_split_bin = np.sum(log_odds // BIN_WIDTH == clearer_half[0] // BIN_WIDTH, axis=0)
    assert np.all(shortfalls < BIN_WIDTH * in_split_bin / 4 / len(clearer_half) + 1e-3)
    assert np.all(shortfalls > -1e-3)


@on_both_engines
def test_without_probabilities_the_events_pass_and_no_side_is_known(engine):
    found = output_of(locating(SIDES), at_rate(1, [0, 1, 1, 0]), engine=engine)
    assert found.tolist() == [[0, 0], [1, 0], [-2, 0], [0, 0]]
