import numpy as np
import pytest
from scipy import signal

from neoedge.kernels import stages
from neoedge.kernels.stages.faults import Fault
from stage_cases import Case, at_rate, coloured_noise, eeg, on_both_engines, through, tone


def cases():
    x = eeg(200, 14).frames[:, 0]
    x[600:800] = np.minimum(3 * tone(3, 200, seconds=1), 60)
    x[1000:1200] = np.maximum(3 * tone(3, 200, seconds=1), -60)
    x[1470:1474] = 500  # beside the gap
    x[1800:1803] = 500  # too short
    x[2000:2200] = np.round(tone(1, 200, seconds=1))  # plateaus without a corner
    x[2498:2502] = -500  # across two cells
    return {"clipping": Case(stages.clipping, [at_rate(200, x)])}


def clipped_seconds(x, rate_hz, engine):
    found = through(stages.clipping, x, rate_hz, engine)[:, 0]
    assert set(found) <= {Fault.USABLE, Fault.CLIPPED}
    return np.flatnonzero(found).tolist()


@on_both_engines
@pytest.mark.parametrize("rate_hz", [128, 250, 256, 500])
@pytest.mark.parametrize("limits_uv", [(-np.inf, 130), (-77, np.inf)])
def test_a_wave_that_is_cut_off_is_clipped_whatever_the_limit(engine, rate_hz, limits_uv):
    x = np.clip(6 * tone(3, rate_hz, seconds=5), *limits_uv)
    assert clipped_seconds(x, rate_hz, engine) == [0, 1, 2, 3, 4]


@on_both_engines
@pytest.mark.parametrize(("length", "seconds_marked"), [(4, 0), (5, 1)])
def test_a_plateau_of_20_ms_is_found_once_wherever_it_lies_and_a_shorter_one_never(engine, length, seconds_marked):
    for start in range(240, 330):  # across the end of a second and of a cell
        x = coloured_noise(3)
        x[start : start + length] = 200
        assert len(clipped_seconds(x, 256, engine)) == seconds_marked


@on_both_engines
def test_a_plateau_between_the_extremes_is_no_cut(engine):
    x = tone(10, 256, seconds=3)
    x[400:410] = 0
    assert clipped_seconds(x, 256, engine) == []


@on_both_engines
@pytest.mark.parametrize(
    "x", [np.round(tone(1, 256)), np.full(512, 5.0), np.full(512, np.nan)], ids=["rounded crests", "constant", "gap"]
)
def test_without_a_corner_nothing_is_clipped(engine, x):
    assert clipped_seconds(x, 256, engine) == []


@on_both_engines
def test_eeg_in_whole_microvolts_is_clipped_only_where_it_is_cut(engine):
    noise = np.random.default_rng(0).normal(size=120 * 256)
    x = signal.sosfilt(signal.butter(2, [0.5, 8], "bandpass", fs=256, output="sos"), noise)
    x = np.round(20 * x / x.std())
    x[5130:5150] = 150
    assert clipped_seconds(x, 256, engine) == [20]
