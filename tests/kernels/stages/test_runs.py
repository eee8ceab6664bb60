from functools import partial

import numpy as np

from neoedge.kernels import stages
from stage_cases import Case, decisions, noise, on_both_engines, random_from, through


def cases():
    return {
        "runs": Case(stages.runs, [decisions()]),
        "runs-range": Case(partial(stages.runs, lowest=-0.5, highest=1), [noise(random_from(0), 1)]),
    }


@on_both_engines
def test_a_run_counts_up_and_its_last_frame_is_negated_even_at_the_end(engine):
    found = through(stages.runs, [1, 0, 0, 1, 1, 1, 0, 1, 1], 1, engine)
    assert found[:, 0].tolist() == [-1, 0, 0, 1, 2, -3, 0, 1, -2]


@on_both_engines
def test_a_gap_ends_a_run(engine):
    found = through(partial(stages.runs, lowest=0, highest=0), [0, 0, np.nan, 0, 1], 1, engine)
    assert found[:, 0].tolist() == [1, -2, 0, -1, 0]


@on_both_engines
def test_both_ends_of_the_range_are_inside_it(engine):
    found = through(partial(stages.runs, lowest=2, highest=4), [1, 2, 3, 4, 5], 1, engine)
    assert found[:, 0].tolist() == [0, 1, 2, -3, 0]
