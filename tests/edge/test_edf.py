import contextlib
import time
from fractions import Fraction

import edfio
import mne
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import neoedge
from neoedge import InputError
from neoedge.pipeline.channels import channel_blocks
from neoedge.recordings.montage import choose_montage
from neoedge.recordings.opening import open_recording
from support import eeg, real, spans

X = eeg("continuous", 10)


def everything(path, **settings):
    recording = open_recording(path, **settings)
    return recording.read(range(len(recording.signals)), Fraction(0), recording.duration_s)


def edf_bytes(labels=("C3", "P3"), rows=X, **settings):
    signals = [
        edfio.EdfSignal(x, len(x) / 10, label=label, physical_dimension="uV", physical_range=(-500, 500))
        for label, x in zip(labels, rows, strict=True)
    ]
    return bytearray(edfio.Edf(signals, **settings).to_bytes())


def patched(tmp_path, fields, data=None):
    data = data or edf_bytes()
    for at, value in fields.items():
        data[at : at + 8] = value.ljust(8)
    (tmp_path / "a.edf").write_bytes(data)
    return tmp_path / "a.edf"


UNITS, PHYSICAL_MIN, PHYSICAL_MAX, SAMPLES = 448, 464, 480, 688  # of the first of two signals


@pytest.mark.parametrize(
    "name", ["MB0400FU.EDF", "short_psg.edf", "test_utf8_annotations.edf", "test_bdf_stim_channel.bdf"]
)
def test_real_files_read_as_edfio_reads_them(name):
    path = real(f"edf-files/{name}")
    theirs, recording = (edfio.read_bdf if name.endswith("bdf") else edfio.read_edf)(path), open_recording(path)
    assert [(x.label, x.rate_hz) for x in recording.signals] == [
        (x.label, approx(x.sampling_frequency)) for x in theirs.signals
    ]
    for ours, expected in zip(everything(path), theirs.signals, strict=True):
        scaled = expected.data * (1000 if expected.physical_dimension == "mV" else 1)
        assert ours == approx(scaled, abs=2e-7 * np.abs(scaled).max() + 1e-4, rel=1e-6)


def test_a_file_of_annotations_is_refused_as_such():
    with pytest.raises(InputError, match="annotations only"):
        open_recording(real("edf-files/SC4001EC-Hypnogram.edf"))


@pytest.mark.parametrize("claimed", [b"-1", b"7", b"99999999", b""])
def test_the_files_size_overrules_its_record_count(tmp_path, claimed):
    path = patched(tmp_path, {236: claimed})
    assert np.array(everything(path)) == approx(X, abs=0.02)
    assert "the 10 in the file are read" in open_recording(path).notes[0]


@pytest.mark.parametrize(("change", "seconds"), [(lambda x: x + b"tail", 10), (lambda x: x[:-100], 9)])
def test_less_than_a_record_at_the_end_is_left_out_with_a_note(tmp_path, change, seconds):
    recording = open_recording(patched(tmp_path, {}, change(edf_bytes())))
    assert (recording.duration_s, "less than a record" in recording.notes[-1]) == (seconds, True)


def test_gaps_keep_the_times_true(tmp_path):
    data = edf_bytes(annotations=[edfio.EdfAnnotation(0, None, "room for longer stamps")]).replace(b"EDF+C", b"EDF+D")
    for second in range(4, 10):
        data = data.replace(b"+%d\x14\x14\0\0\0\0" % second, b"+%d.5\x14\x14\0" % (second + 20))
    path = patched(tmp_path, {}, data)
    assert neoedge.inspect(path)["gaps"] == [{"onset": 4, "duration": 20.5}]
    (found, _), blocks = everything(path), open_recording(path).blocks([0], Fraction(3, 4))
    assert found == approx(np.concatenate([X[0, :1024], np.full(5248, np.nan), X[0, 1024:]]), abs=0.02, nan_ok=True)
    assert np.array_equal(np.concatenate([block for (block,) in blocks]), found, equal_nan=True)
    assert spans(neoedge.analyze(path).events, "unusable").tolist() == [[4, 25]]


def test_a_record_duration_of_0_needs_the_rate(tmp_path):
    path = patched(tmp_path, {244: b"0"})
    with pytest.raises(InputError, match="Give --rate"):
        open_recording(path)
    assert open_recording(path, rate_hz=256).duration_s == 10


def test_a_minimum_above_the_maximum_inverts_the_signal(tmp_path):
    assert everything(patched(tmp_path, {PHYSICAL_MIN: b"500", PHYSICAL_MAX: b"-500"}))[0] == approx(-X[0], abs=0.02)


@pytest.mark.parametrize(
    ("unit", "scale"), [(b"\xb5V", 1), ("µV".encode(), 1), ("μV".encode(), 1), (b"UV", 1), (b"mV", 1e3), (b"V", 1e6)]
)
def test_each_signal_has_its_own_unit_however_it_is_spelt(tmp_path, unit, scale):
    first, second = everything(patched(tmp_path, {UNITS: unit}))
    assert np.array([first / scale, second]) == approx(X, abs=0.02)


@pytest.mark.parametrize("unit", [b"", b"counts"])
def test_an_unknown_unit_is_asked_for(tmp_path, unit):
    path = patched(tmp_path, {UNITS: unit})
    with pytest.raises(InputError, match=r"C3: its unit is .* Give --units"):
        neoedge.analyze(path, channels="C3-P3")
    assert neoedge.analyze(path, units="uV").summary["usable_percent"] == 100


def test_electrodes_of_different_rates_make_one_channel(tmp_path):
    fast, slow = (30 * np.sin(2 * np.pi * 5 * np.arange(10 * rate_hz) / rate_hz) for rate_hz in (500, 200))
    recording = open_recording(patched(tmp_path, {}, edf_bytes(rows=[1.2 * fast, slow])))
    blocks = channel_blocks(recording, choose_montage("", recording.signals, None))
    channel = np.concatenate([block for (block,) in blocks])
    assert np.ptp(channel[len(channel) // 4 : -len(channel) // 4]) == approx(12, rel=0.05)


def test_clipping_is_unusable(tmp_path):
    rows = X.copy()
    rows[0, 1050:1056] = 500
    assert spans(neoedge.analyze(patched(tmp_path, {}, edf_bytes(rows=rows))).events, "unusable").tolist() == [[3, 5]]


@pytest.mark.parametrize(
    ("labels", "wanted", "weights"),
    [
        (["EEG P3-Ref", "EEG C3-REF"], None, {1: 1, 0: -1}),
        (["c3", "p3"], None, {0: 1, 1: -1}),
        (["C3..", "P3.."], None, {0: 1, 1: -1}),
        (["C3-LE", "P3-LE"], None, {0: 1, 1: -1}),
        (["EEG Effort-Ref", "EEG ECG-Ref", "C3-P3"], None, {2: 1}),
        (["P3-C3"], "C3-P3", {0: -1}),
        (["F3-C3", "C3-P3"], "F3-P3", {0: 1, 1: 1}),
        (["T7", "C3"], "C3-T3", {1: 1, 0: -1}),
        (["ECG", "T3", "C3"], "c3-t7", {2: 1, 1: -1}),
        (["C3", "P3", "ECG"], "C3-avg", {0: 0.5, 1: -0.5}),
    ],
)
def test_labels_are_understood(labels, wanted, weights):
    signals = open_recording(np.zeros((len(labels), 9)), 256, labels=labels).signals
    (channel,) = choose_montage("", signals, wanted).channels
    assert dict(channel.weights) == weights


def test_electrodes_against_different_references_make_no_channel():
    with pytest.raises(InputError, match="no channel 'C3-P3'"):
        choose_montage("", open_recording(X, 256, labels=["C3-A1", "P3-A2"]).signals, "C3-P3")


@pytest.mark.parametrize("fields", [{252: b"9999"}, {SAMPLES: b"99999999"}, {244: b"999999"}, {244: b"0.00001"}])
def test_a_small_file_that_claims_too_much_is_refused(tmp_path, fields):
    start_s = time.process_time()
    with pytest.raises(InputError):
        neoedge.analyze(patched(tmp_path, fields))
    assert time.process_time() - start_s < 5  # it would take minutes to do as the header says


@pytest.mark.long
@settings(max_examples=300)
@given(
    changes=st.dictionaries(
        st.integers(23, 127).map(lambda k: 8 * k) | st.integers(0, 3000),
        st.sampled_from([b"0", b"-1", b"1e30", b"nan", b"1e-9", b"3", b"0.5", b"+7\x14\x14", b"EDF+D", b""])
        | st.binary(max_size=8),
        max_size=4,
    ),
    size=st.integers(8, 14000),
)
def test_a_damaged_edf_is_read_or_refused(tmp_path, changes, size):
    path = patched(tmp_path, changes, edf_bytes(annotations=[]).replace(b"EDF+C", b"EDF+D"))
    path.write_bytes(path.read_bytes()[:size])
    with contextlib.suppress(InputError):
        assert neoedge.analyze(path).summary["duration_s"] > 0


def test_with_mne_installed_its_formats_are_read(tmp_path):
    mne.io.RawArray(X * 1e-6, mne.create_info(["C3", "P3"], 256, "eeg"), verbose="error").save(tmp_path / "a_raw.fif")
    assert np.array(everything(tmp_path / "a_raw.fif")) == approx(X, abs=1e-3)
