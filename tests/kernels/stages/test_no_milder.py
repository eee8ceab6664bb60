import numpy as np

from neoedge.kernels import stages
from stage_cases import Case, at_rate, on_both_engines, output_of

NONE = np.nan
# The grades of the pool and of two channels, and which of the three stands.
ROWS = [
    (1, 2, 2, 0),
    (2, 3, 3, 1),
    (2, 4, 3, 2),
    (1, 4, NONE, 1),
    (3, 4, 4, 0),
    (2, NONE, 3, 2),
    (2, 1, 4, 0),
    (4, 3, 3, 0),
    (NONE, 3, 3, 0),
]


def frames(grades, which):
    """Every column but the grade says whose frame it is."""
    x = np.full((len(grades), 12), float(which))
    x[:, 1] = grades
    return at_rate(0.05, x)


def inputs_of(rows):
    return [frames([row[which] for row in rows], which) for which in range(3)]


def cases():
    return {"no_milder": Case(stages.no_milder, inputs_of([*ROWS, (1, NONE, NONE)]))}


@on_both_engines
def test_the_mildest_channel_stands_where_it_is_severe_and_the_pool_is_not(engine):
    found = output_of(stages.no_milder, *inputs_of(ROWS), engine=engine)
    assert found[:, 2].tolist() == [row[3] for row in ROWS]
    assert np.array_equal(found[:, 1], [row[row[3]] for row in ROWS], equal_nan=True)


@on_both_engines
def test_there_is_no_verdict_if_no_channel_has_one(engine):
    (found,) = output_of(stages.no_milder, *inputs_of([(1, NONE, NONE)]), engine=engine)
    assert np.isnan(found).tolist() == [True, True] + [False] * 10
