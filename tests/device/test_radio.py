"""Hosts reach the emulated headset over Bumble's virtual link, in notifications of 20 bytes. No real radio is run."""

import asyncio
import json
import signal
import subprocess
import threading
import time
from contextlib import ExitStack, closing
from types import SimpleNamespace

import bleak
import numpy as np
import pytest
from bleak.backends.client import BaseBleakClient

import neoedge
from c_library import Device
from neoedge import InputError, export
from neoedge.export.device.emulating import BOOT_TRIES
from neoedge.live.device import radio
from neoedge.live.device.link import Link
from neoedge.live.device.ports import BAUD, opened
from neoedge.live.device.protocol import Request
from neoedge.live.device.uart_service import FROM_DEVICE, TO_DEVICE
from support import command, eeg, program, refused, run, with_seizure, write_edf

HEADSET = "nrf52840-ads1299"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    program("arm-none-eabi-gcc")
    program("renode")
    folder = tmp_path_factory.mktemp("radio")
    export.export_image(["builtin:seizures"], folder / "old.image", measures=True, channels=1, rate_hz=250)
    write_edf(folder / "night.edf", with_seizure(eeg("continuous", 900), 15, 30, [3, 0]))
    return folder


@pytest.mark.long
def test_a_recording_at_the_amplifiers_own_rate_is_played_and_another_chip_is_named(folder, tmp_path):
    np.savetxt(tmp_path / "own.csv", eeg("continuous", 600).T, "%.2f", ",", header="C3-P3,C4-P4", comments="")
    played = {"play": tmp_path / "own.csv", "rate_hz": 250, "units": "uV"}
    with export.emulate(HEADSET, image=folder / "old.image", **played) as board:
        log = neoedge.listen(f"serial:{board.port}", tmp_path / "cot", duration_s=12)
        state = [x for x in map(json.loads, log.read_text().splitlines()) if x["trial_type"] == "state"][-1]
        assert (state["fault"], state["lead_off"]) == ("usable", False)
        board.do("chip 0")
        with opened(board.port, BAUD) as line:
            Link(line, board.port).ask(Request.HELLO, tries=BOOT_TRIES)
        assert "not the part" in run("health", board.port, code=1).stdout


@pytest.mark.long
def test_a_seizure_out_of_range_is_told_late_and_downloaded_over_a_link_that_drops(folder, tmp_path):
    with export.emulate(
        HEADSET, image=folder / "old.image", play=folder / "night.edf", ble="cot 3", fast=True
    ) as board:
        board.do("away")
        time.sleep(12)
        board.do("back")
        told, said, stop = [], [], threading.Event()

        def tell(line):
            told.append(line)
            if line["trial_type"] == "seizure":
                stop.set()

        neoedge.listen(board.port, tmp_path / "cot", on_finding=tell, on_status=said.append, stop=stop, duration_s=600)
        (seizure,) = (line for line in told if line["trial_type"] == "seizure")
        assert (seizure["onset"], seizure["duration"]) == pytest.approx((15, 30), abs=8)
        assert any("kΩ" in words for words in said)

        drops = iter([True, True])

        def drop_twice(_):
            if next(drops, False):
                board.do("away")
                board.do("back")

        assert neoedge.download(board.port, tmp_path / "kept", on_status=drop_twice)["eeg_s"] > 60
    (event,) = json.loads((tmp_path / "kept/summary.json").read_text())["seizures"]["events"]
    assert (event["onset_s"], event["duration_s"]) == (seizure["onset"], seizure["duration"])


@pytest.mark.long
def test_the_commands_flash_and_verify_by_radio_and_a_wrong_image_stops_nothing(folder, tmp_path, monkeypatch):
    new, other = tmp_path / "new.image", tmp_path / "other.image"
    export.export_image(["builtin:seizures"], new, channels=1, rate_hz=250, cleaning=False)
    write_edf(tmp_path / "short.edf", eeg("continuous", 6)[:1, :1500], labels=["C3-P3"], rate_hz=250)
    arguments = command("emulate", HEADSET, "--image", folder / "old.image", "--ble", "cot", "--fast")
    with ExitStack() as stack:
        board = stack.enter_context(
            subprocess.Popen(arguments, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)
        )
        stack.callback(board.terminate)
        port = board.stdout.readline().strip()
        run("export", "builtin:seizures", "--measures", "--out", other)
        assert "--rate 250. The old image runs on" in refused("flash", other, "--port", port)
        with monkeypatch.context() as patch:
            patch.setenv("NEOEDGE_KEY", str(tmp_path / "strangers.key"))
            export.export_image(["builtin:seizures"], other, channels=1, rate_hz=250, cleaning=False, threshold=0.9)
        assert "does not accept" in refused("flash", other, "--port", port)
        crc = json.loads(run("flash", new, "--port", port, "--json").stdout)["crc"]
        assert "--allow-older" in refused("flash", folder / "old.image", "--port", port)
        assert json.loads(run("verify", new, "--port", port, "--recording", tmp_path / "short.edf", "--json").stdout)[
            "identical"
        ]
        print("battery 5", file=board.stdin, flush=True)
        health = json.loads(run("health", port, "--json").stdout)
        assert (health["acquiring"], health["image_crc"], health["troubles"]) == (True, crc, ["battery_low"])
        board.send_signal(signal.SIGINT)
        assert board.wait(30) == 0


class Heard:
    """What bleak would hear, and a backend of its own kind that leads to the device's C."""

    def __init__(self, monkeypatch, device, names):
        self.pieces, self.connections = [], 0
        heard = self

        async def discover(duration_s, return_adv):
            return {
                at: (SimpleNamespace(address=at, name=None), SimpleNamespace(local_name=x)) for at, x in names.items()
            }

        class Backend(BaseBleakClient):
            is_connected = True

            async def connect(self, pair, **_):
                assert pair
                heard.connections += 1
                self.services = SimpleNamespace(get_characteristic=lambda uuid: uuid)

            async def disconnect(self):
                pass

            async def start_notify(self, characteristic, callback, **_):
                assert characteristic == FROM_DEVICE
                self.notify = callback

            async def write_gatt_char(self, characteristic, data, response):
                assert (characteristic, response) == (TO_DEVICE, False)
                heard.pieces.append(data)
                if len(heard.pieces) == 3:  # within a packet
                    asyncio.get_running_loop().call_soon(self._disconnected_callback)
                    raise bleak.BleakError("not connected")
                device.write(data)
                sent = device.read(0)
                for start in range(0, len(sent), 20):
                    self.notify(bytearray(sent[start : start + 20]))

        Backend.__abstractmethods__ = frozenset()
        client = bleak.BleakClient
        monkeypatch.setattr(bleak.BleakScanner, "discover", discover)
        monkeypatch.setattr(bleak, "BleakClient", lambda *given, **named: client(*given, **named, backend=Backend))


def test_through_bleak_a_drop_within_a_packet_costs_only_a_repeat(library, monkeypatch):
    image = np.random.default_rng(0).bytes(400)
    heard = Heard(monkeypatch, Device(library), {"AA": "Cot 3", "BB": "cot 4"})
    with closing(radio.RadioPort("ble:cot 3")) as port:
        link = Link(port, "the radio", patience_s=0.05)
        link.hello()
        with pytest.raises(InputError, match="refuses the image"):  # so all of it has arrived
            link.flash(image)
    assert (heard.connections, max(map(len, heard.pieces))) == (2, 20)


@pytest.mark.parametrize(
    ("name", "words"), [("ble:cot", "AA and BB both have"), ("ble:other", "not heard .heard: cot")]
)
def test_a_name_that_two_devices_have_or_none_is_refused(library, monkeypatch, name, words):
    Heard(monkeypatch, Device(library), {"AA": "cot", "BB": "cot"})
    with pytest.raises(InputError, match=words):
        radio.RadioPort(name)
