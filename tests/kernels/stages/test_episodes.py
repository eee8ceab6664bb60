from functools import partial

import numpy as np
import pytest

from neoedge.kernels import stages
from stage_cases import Case, at_rate, on_both_engines, through

EPISODES = partial(stages.episodes, level=0.5, least_s=4, pause_s=5)
VALUES = {"#": 0.9, ".": 0.1, "?": np.nan}
STORIES = {
    "too short": ("..###..###..", "............"),
    "no collar": ("...#####....", "...#####...."),
    "a dip": (".####....#.....", ".#########....."),
    "two": ("####.....####", "####.....####"),
    "a gap inside": (".####???##.....", ".#########....."),
    "a gap after": (".####?????..", ".####?????.."),
    "cut off by a gap": ("..##?????..#???", "..##?????...???"),
    "cut off by the end": ("......##", "......##"),
}


def probabilities(story):
    return np.array([VALUES[mark] for mark in story])


def cases():
    return {
        "episodes": Case(EPISODES, [at_rate(1, probabilities(".....".join(story for story, _ in STORIES.values())))])
    }


@on_both_engines
@pytest.mark.parametrize(("story", "expected"), STORIES.values(), ids=STORIES)
def test_an_episode_needs_its_least_length_and_outlasts_shorter_dips(engine, story, expected):
    found = through(EPISODES, probabilities(story), 1, engine)[:, 0]
    assert np.array_equal(found, probabilities(expected).round(), equal_nan=True)
