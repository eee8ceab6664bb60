"""Steps, their keys and their stored form."""

import numpy as np
import pytest

from neoedge.export.scoring.roles import SCORING
from neoedge.findings.roles import FINDERS
from neoedge.models import roles, steps
from neoedge.models.front_end import EEG, QUALITY, Inputs
from neoedge.models.keys import OutputKey
from neoedge.models.measures import MEASURES
from neoedge.models.step_list import ListedStep, linked, listed
from neoedge.models.stored_signals import STORED_NAMES


def test_steps_are_equal_if_they_compute_alike_however_their_arguments_are_given():
    assert steps.threshold(EEG, 0.5) == steps.threshold(EEG, level=0.5) != steps.threshold(EEG, level=0.6)
    assert steps.gate(EEG, QUALITY) != steps.gate(QUALITY, EEG)


def test_one_weight_in_many_tells_two_steps_apart():
    weights = np.zeros((100, 100))
    other = weights.copy()
    other[50, 50] = 1e-9
    assert steps.dense(EEG, weights, 0) == steps.dense(EEG, weights.copy(), 0) != steps.dense(EEG, other, 0)


def test_a_setting_that_the_stage_lacks_is_refused_where_it_is_written():
    with pytest.raises(TypeError, match="lvel"):
        steps.gate(EEG, QUALITY, lvel=1)


def test_a_stored_list_gives_back_the_same_steps_and_holds_none_of_the_stored_signals():
    results = {"range": MEASURES["range"], "stored": steps.lasting(STORED_NAMES["bursts"])}
    step_list = listed(results)
    assert linked(step_list, list(results)) == results
    assert len({entry.name for entry in step_list}) == len(step_list)
    assert "without_rhythm" in {entry.op for entry in step_list}
    assert "nleo" not in {entry.op for entry in step_list}


def test_an_output_may_be_a_stored_signal_or_the_twin_of_another():
    results = {"a": STORED_NAMES["bursts"], "b": MEASURES["aeeg"], "c": MEASURES["aeeg"]}
    inputs = Inputs(256, ["left"], has_ecg=False)
    stored = linked(listed(results), list(results))
    assert inputs.program(inputs.outputs(stored)).image == inputs.program(inputs.outputs(results)).image


def test_in_a_stored_list_a_name_means_its_latest_step():
    step_list = [ListedStep("eeg", "lasting", ["eeg"], {}), ListedStep("out", "winner", ["eeg"], {})]
    assert linked(step_list, ["out"]) == {"out": steps.winner(steps.lasting(STORED_NAMES["eeg"]))}


@pytest.mark.parametrize(
    ("text", "key"), [("bursts@1", OutputKey("bursts", 1)), ("seizures-2/votes@0", OutputKey("votes", 0, "seizures-2"))]
)
def test_a_key_is_stored_as_text(text, key):
    assert (OutputKey.parse(text), str(key)) == (key, text)


def test_every_role_has_findings_and_scoring_and_is_found_again_from_its_card():
    assert set(FINDERS) == set(SCORING) == set(roles.ROLES)
    assert [roles.stored_role(role.stored_as, role.classes[-2:]) for role in roles.ROLES] == list(roles.ROLES)
