"""Sources that drop and come back, and what their libraries leave to us."""

import builtins
import os
import pty
import select
import termios
import threading
import time
import tty
from contextlib import contextmanager
from types import SimpleNamespace

import edfio
import numpy as np
import pytest
import serial
from brainflow import BoardIds, BoardShim, BrainFlowError
from pytest import approx
from serial.tools import list_ports

import neoedge
from c_library import Device
from neoedge.export.device.images import device_program
from neoedge.live.cot.alarm import Kind, read_alarms
from neoedge.live.device.ports import port_of
from neoedge.recordings.opening import open_recording
from support import eeg, samples

X = eeg("continuous", 40).round(1)


def recorded(folder):
    return samples(open_recording(folder / "run-001/recording.bdf"))


def plugged(monkeypatch, serial_numbers):
    """The dictionary says, for as long as the test runs, which USB device has which port."""
    monkeypatch.setattr(
        list_ports,
        "comports",
        lambda: [SimpleNamespace(device=k, serial_number=x) for k, x in [*serial_numbers.items()]],
    )


@contextmanager
def on_a_serial_port(library, x):
    """The device's own C, in real time behind a pseudo-terminal. Gives the port's name."""
    device, (ours, theirs), unplugged = Device(library), pty.openpty(), threading.Event()
    device.link.flash(device_program([], 2, 256, measures=True).image)
    tty.setraw(theirs)

    def serve():
        started_s, sent = time.monotonic(), 0
        while not unplugged.is_set():
            if select.select([ours], [], [], 0.02)[0]:
                device.write(os.read(ours, 200))
            first, sent = sent, int(256 * (time.monotonic() - started_s))
            if device.amplifier:
                device.put(x[:, first:sent])
            os.write(ours, device.read(0))

    thread = threading.Thread(target=serve, daemon=True)
    thread.start()
    yield os.ttyname(theirs)
    unplugged.set()
    thread.join()
    os.close(ours)
    os.close(theirs)


@pytest.mark.long
def test_a_serial_device_is_found_again_on_another_port_and_another_on_its_port_is_not_taken(
    library, tmp_path, monkeypatch
):
    ports, said, stop, link = {}, [], threading.Event(), tmp_path / "ttyACM0"
    plugged(monkeypatch, ports)

    def hear(words):
        deadline_s = time.monotonic() + 30
        while not any(words in each for each in said):
            assert time.monotonic() < deadline_s, said
            time.sleep(0.1)

    options = {"seizures": False, "on_status": said.append, "stop": stop}
    thread = threading.Thread(target=neoedge.monitor, args=[f"serial:{link}", tmp_path], kwargs=options, daemon=True)
    with on_a_serial_port(library, X + 1000) as others:
        with on_a_serial_port(library, X) as port:
            ports[port] = "ours"
            link.symlink_to(port)
            thread.start()
            hear("ready")
            time.sleep(2)
            link.unlink()
            link.symlink_to(others)
            ports.update({port: None, others: "theirs"})
        hear("usb:theirs may be another infant's")
        hear("ALARM (medium): the source is silent")
        with on_a_serial_port(library, X) as port:
            ports[port] = "ours"
            hear("source is back")
            time.sleep(3)
            stop.set()
            thread.join()
    x = recorded(tmp_path)[0]
    assert (np.nanmax(x) < 500, np.isnan(x).sum() > 2 * 256, np.isfinite(x[-512:-256]).all()) == (True, True, True)
    assert [(each.kind, each.holds) for each in read_alarms(tmp_path / "alarms.tsv")] == [(Kind.SILENT_SOURCE, False)]


def test_a_port_without_a_serial_number_is_not_taken_for_one_that_had(monkeypatch):
    plugged(monkeypatch, {"/dev/a": None})
    assert port_of("/dev/a", "") == ("/dev/a", "")
    with pytest.raises(neoedge.InputError, match="usb:7 is not there"):
        port_of("/dev/a", "usb:7")


def test_an_error_of_termios_is_a_refusal(tmp_path, monkeypatch):
    def fail(*_, **__):
        raise termios.error(5, "Input/output error")

    monkeypatch.setattr(serial, "Serial", fail)
    with pytest.raises(neoedge.InputError, match="does not open"):
        neoedge.monitor("serial:/dev/ttyACM9", tmp_path)


def test_pylsl_without_its_library_is_a_refusal(tmp_path, monkeypatch):
    def importing(name, *given, usual=builtins.__import__, **settings):
        if name == "pylsl":
            raise RuntimeError("LSL binary library file was not found.")
        return usual(name, *given, **settings)

    monkeypatch.setattr(builtins, "__import__", importing)
    with pytest.raises(neoedge.InputError, match="finds no liblsl"):
        neoedge.monitor("lsl:a", tmp_path)


def board_that_sends(monkeypatch, board, x, is_away=lambda: False):
    """Each read gives a second. Returns a list that gets an entry for each connection."""
    about, seconds, sessions = BoardShim.get_board_descr(BoardIds[board].value), iter(range(1000)), []

    def get_board_data(_):
        if is_away():
            raise BrainFlowError("it has gone", 7)
        k = about["sampling_rate"] * next(seconds) + np.arange(about["sampling_rate"])
        data = np.zeros((about["num_rows"], len(k)))
        data[about["eeg_channels"]] = np.resize(x[:, k % x.shape[1]], (len(about["eeg_channels"]), len(k)))
        data[about["timestamp_channel"]] = k / about["sampling_rate"]
        return data

    for name in ("start_stream", "release_session"):
        monkeypatch.setattr(BoardShim, name, lambda self: None)
    monkeypatch.setattr(BoardShim, "prepare_session", lambda self: sessions.append(self))
    monkeypatch.setattr(BoardShim, "get_board_data", get_board_data)
    return sessions


@pytest.mark.parametrize(
    ("board", "per_uv", "units"), [("ANT_NEURO_EE_211_BOARD", 1e-6, None), ("UNICORN_BOARD", 1e-3, "mV")]
)
def test_a_board_is_recorded_in_microvolts_and_in_records_that_the_format_allows(
    tmp_path, monkeypatch, board, per_uv, units
):
    board_that_sends(monkeypatch, board, X * per_uv)
    neoedge.monitor(f"brainflow:{board}", tmp_path, duration_s=3, units=units, seizures=False)
    found = edfio.read_bdf(tmp_path / "run-001/recording.bdf")
    assert (found.duration, found.signals[1].data) == (3, approx(X[1, : len(found.signals[1].data)], abs=0.02))
    assert (
        tmp_path / "run-001/recording.bdf"
    ).stat().st_size - found.bytes_in_header_record <= 61440 * found.num_data_records
    assert samples(open_recording(tmp_path / "stay-001/stay.json")) == approx(recorded(tmp_path))


def test_a_board_with_loose_leads_needs_labels_and_only_those_inputs_are_recorded(tmp_path, monkeypatch):
    board_that_sends(monkeypatch, "CYTON_BOARD", X)
    with pytest.raises(neoedge.InputError, match="Give --labels"):
        neoedge.monitor("brainflow:cyton", tmp_path)
    found = neoedge.monitor("brainflow:cyton", tmp_path, labels="-,C4-P4,C3-P3", duration_s=2, seizures=False)
    assert (sorted(found.summary["channels"]), recorded(tmp_path)) == (
        ["C3-P3", "C4-P4"],
        approx(X[::-1, :500], abs=0.02),
    )


@pytest.mark.long
@pytest.mark.parametrize(("named", "connections"), [(",serial_number=UN-1", 2), ("", 1)])
def test_a_board_that_drops_is_taken_again_only_if_it_was_named(tmp_path, monkeypatch, named, connections):
    reads = iter(range(1000))
    sessions = board_that_sends(monkeypatch, "UNICORN_BOARD", X, is_away=lambda: next(reads) == 3)
    neoedge.monitor(f"brainflow:unicorn{named}", tmp_path, duration_s=8, seizures=False)
    assert (len(sessions), bool(np.isnan(recorded(tmp_path)[0, -1]))) == (connections, not named)
