"""Input at the limits, and small files that claim or unpack to a great deal."""

import bz2
import filecmp
import gzip
import lzma

import edfio
import numpy as np
import pytest
from pytest import approx
from scipy.signal import resample_poly

import neoedge
from neoedge import analysis
from neoedge.recordings.recording import MAX_RATE_HZ
from support import LABELS, eeg, with_peak_mb, with_seizure

ROWS = b"time,C3\n" + b"".join(b"%.4f,%d\n" % (k / 250, k % 7) for k in range(2000))


@pytest.mark.parametrize(
    ("pack", "repeated"),
    [(gzip.compress, b"\n"), (gzip.compress, b"8.0,1\n"), (bz2.compress, b",\n"), (lzma.compress, b"1")],
)
def test_a_file_that_unpacks_to_gigabytes_is_refused_in_little_memory(tmp_path, pack, repeated):
    (tmp_path / "a.csv").write_bytes(pack(ROWS) + 2000 * pack(repeated * 2**20))
    said, peak_mb = with_peak_mb("analyze", tmp_path / "a.csv", "--out", tmp_path, code=2)
    assert ("unpacks to over" in said, peak_mb < 200) == (True, True)


def test_a_table_over_the_row_limit_is_refused_in_little_memory(tmp_path):
    (tmp_path / "dataset.csv").write_text("recording,subject,label\n" + "a.edf,1,1\n" * 2_000_001)
    said, peak_mb = with_peak_mb("train", "seizures", tmp_path, "--out", tmp_path / "a.onnx", code=2)
    assert ("over 2000000 rows" in said, peak_mb < 200) == (True, True)


def with_gap(path, x, at_s, gap_s):
    signals = [
        edfio.EdfSignal(row, 256, label=label, physical_dimension="uV", physical_range=(-2000, 2000))
        for row, label in zip(x, LABELS, strict=True)
    ]
    data = edfio.Edf(signals, annotations=[edfio.EdfAnnotation(0, None, "room for longer stamps")]).to_bytes()
    head, records = data[:1024].replace(b"EDF+C", b"EDF+D"), np.frombuffer(data[1024:], np.uint8).copy()
    for second, record in list(enumerate(records.reshape(x.shape[1] // 256, -1)))[at_s:]:
        record[1024:] = list((b"+%d\x14\x14" % (second + gap_s)).ljust(len(record) - 1024, b"\0"))
    path.write_bytes(head + records.tobytes())
    return path


@pytest.mark.long
def test_a_gap_of_30_days_takes_little_memory(tmp_path):
    path = with_gap(tmp_path / "a.edf", eeg("discontinuous"), 300, 30 * 86400)
    _, peak_mb = with_peak_mb("analyze", path, "--out", tmp_path)
    last_row = (tmp_path / "events.tsv").read_text().splitlines()[-1]
    assert (peak_mb < 200, 300 < float(last_row.split("\t")[0]) - 30 * 86400 < 600) == (True, True)


@pytest.mark.long
def test_a_long_gap_that_is_skipped_gives_the_files_of_one_that_is_computed(tmp_path, monkeypatch):
    x = with_seizure(eeg("discontinuous", 2400), 1800, 120, [4, 1])
    path = with_gap(tmp_path / "a.edf", x, 1000, 9 * 3600 + 77)
    assert neoedge.analyze(path, tmp_path / "skipped").summary["seizures"]["events"]
    monkeypatch.setattr(analysis, "shortened", lambda recording, periods_s=(): (recording, []))
    neoedge.analyze(path, tmp_path / "computed")
    for name in ("summary.json", "events.tsv", "trends.csv"):
        assert filecmp.cmp(tmp_path / "skipped" / name, tmp_path / "computed" / name, shallow=False), name


@pytest.mark.parametrize("rate_hz", [8192, 16000, MAX_RATE_HZ])
def test_the_highest_rates_give_the_amplitudes_of_a_usual_one(rate_hz):
    def margins_uv(x, own_hz):
        return list(neoedge.analyze(x, rate_hz=own_hz).summary["range_eeg"].popitem()[1].values())

    x = eeg("continuous", 70)
    assert margins_uv(resample_poly(x, rate_hz, 256, axis=1), rate_hz) == approx(margins_uv(x, 256), rel=0.02)
