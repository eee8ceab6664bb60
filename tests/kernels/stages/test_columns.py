from neoedge.kernels import stages
from stage_cases import (
    Case,
    at_rate,
    noise,
    output_of,
    random_from,
)


def cases():
    rng = random_from(27971)
    return {"columns": Case(lambda a, b: stages.columns([a, b], [4, 0, 2]), [noise(rng, 3), noise(rng, 2)])}


def test_indices_count_on_across_the_streams():
    found = output_of(lambda a, b: stages.columns([a, b], [2, 0]), at_rate(1, [[10, 11]]), at_rate(1, [[12]]))
    assert found.tolist() == [[12, 10]]
