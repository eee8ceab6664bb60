import edfio
import numpy as np
import pytest

from neoedge.export.recipes.supervectors import HEART_BEATS
from neoedge.kernels import stages
from neoedge.kernels.engines import run_whole
from neoedge.models.front_end import Inputs
from neoedge.simulator import artefacts
from stage_cases import (
    Case,
    filtered_ecg,
    made_by,
)
from support import real


def cases():
    return {"beats": Case(stages.beats, [made_by(stages.qrs, filtered_ecg())])}


def beat_times_s(ecg_uv, rate_hz):
    inputs = Inputs(rate_hz, [], has_ecg=True)
    places = run_whole(inputs.streams, *inputs.outputs({"beats": HEART_BEATS}).values(), [ecg_uv])[:, 0]
    return (np.arange(len(places)) / 8 + places / 256)[~np.isnan(places)]


def assert_beats_match(found_s, true_s, within_s):
    apart_s = np.abs(found_s[:, None] - true_s)
    assert np.mean(apart_s.min(axis=0) <= within_s) >= 0.995
    assert len(set(apart_s.argmin(axis=1)[apart_s.min(axis=1) <= within_s])) / len(found_s) >= 0.995


def test_the_cardiologists_beats_of_mit_bih_record_100_are_found():
    ecg = edfio.read_edf(real("ecg/mitdb-100.edf")).signals[0]
    true_s = np.loadtxt(real("ecg/mitdb-100_beats.tsv"), skiprows=1, usecols=0)
    assert_beats_match(beat_times_s(1000 * ecg.data, 360), true_s, within_s=0.15)


@pytest.mark.parametrize("per_minute", [80, 120, 180, 240])
def test_simulated_newborn_beats_are_found(per_minute):
    rng = np.random.default_rng(0)
    heart, true_s = artefacts.heartbeat(rng, 250 * 600, 250, per_minute)
    assert_beats_match(beat_times_s(artefacts.ecg_lead_uv(rng, heart, 250), 250), true_s, within_s=0.05)


@pytest.mark.parametrize("number", [1, 2, 3])
def test_the_beats_of_preterm_infants_are_found_and_their_intervals_are_right(number):
    ecg = edfio.read_edf(real(f"ecg/pics-{number}.edf")).signals[0]
    picked_s = np.loadtxt(real(f"ecg/pics-{number}_beats.tsv"), skiprows=1)
    found_s = beat_times_s(1000 * ecg.data, int(ecg.sampling_frequency))
    assert_beats_match(found_s, picked_s, within_s=0.05)
    late_s = found_s[np.abs(found_s[:, None] - picked_s).argmin(axis=0)] - picked_s
    assert np.diff(late_s[np.abs(late_s) < 0.05]).std() < 0.002  # their intervals vary by as little as 4 ms
