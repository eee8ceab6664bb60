"""The reference headset, an nRF52840 with an ADS1299, under Renode. Instruction counts are not timings of a board."""

import json
import struct
from dataclasses import dataclass

import edfio
import numpy as np
import pytest
from pytest import approx
from scipy.signal import resample_poly

from neoedge import InputError, export
from neoedge.export.device.boards import board_named, ring_bytes
from neoedge.export.device.flashing import put_on
from neoedge.export.device.renode import INSTRUCTIONS_PER_S, Electrodes, SteppedPort, in_renode, started
from neoedge.kernels.program import REFUSALS, sealed
from neoedge.kernels.stages.faults import Fault
from neoedge.live.device.findings import ALL_CHANNELS, FindingType, read_finding, read_state
from neoedge.live.device.link import Link
from neoedge.live.device.protocol import (
    DELIMITER,
    Condition,
    Cost,
    Failure,
    Health,
    Packet,
    Request,
    Response,
    Sending,
    Trouble,
    decoded,
)
from neoedge.models.loading import load
from neoedge.recordings.kept.files import Shelf
from support import LABELS, analyse, eeg, program, real, run

pytestmark = pytest.mark.long
BOARD = board_named("nrf52840-ads1299")
RATE_HZ = 250
UV_PER_COUNT = np.float32(4.5e6 / 24 / 2**23)
AMPLIFIER = "spim2.amplifier"
BOOT_S = 10  # is enough for the supplies, formatting the store, the self-test and the impedances
DELAY_S = 27  # after which every finding has come
LASTING = (FindingType.BURST, FindingType.LOW_AMPLITUDE, FindingType.SEIZURE_END, FindingType.UNUSABLE_END)


def quantised(signal_uv):
    return np.round(signal_uv / UV_PER_COUNT).astype(np.float32) * UV_PER_COUNT


def recorded(name):
    """C3-P3 and C4-P4, as the amplifier gives them."""
    signals = {s.label.removeprefix("EEG ").split("-")[0]: s.data for s in edfio.read_edf(real(name)).signals}
    pairs = np.array([signals["C3"] - signals["P3"], signals["C4"] - signals["P4"]])
    return quantised(resample_poly(pairs, RATE_HZ, 256, axis=1, padtype="line"))


def between(start_s, end_s):
    return slice(round(start_s * RATE_HZ), round(end_s * RATE_HZ))


def firmware_with(image):
    """The one HEX file that a programmer writes."""
    run("firmware", "--board", BOARD.name, "--image", image, "--out", image.with_suffix(""))
    return image.with_suffix("") / "firmware.hex"


@pytest.fixture(scope="module")
def image(tmp_path_factory):
    program("arm-none-eabi-gcc")
    program("renode")
    path = tmp_path_factory.mktemp("headset") / "whole.image"
    run("export", "builtin:seizures", "--measures", "--rate", RATE_HZ, "--channels", 2, "--out", path)
    return path


@pytest.fixture(scope="module")
def renode():
    program("renode")
    with started() as renode:
        yield renode


@pytest.fixture(scope="module")
def firmware(image):
    return firmware_with(image)


@pytest.fixture(scope="module")
def small_image(image):
    path = image.with_name("small.image")
    export.export_image([], path, channels=1, rate_hz=RATE_HZ)
    return path


def attached(renode):
    link = Link(SteppedPort(renode), "the headset", patience_s=60)  # of the host's time, on a busy machine
    link.hello()
    return link


def condition(renode):
    return Condition(attached(renode).health().condition)


def play_until(renode, time_s):
    """Up to that time of the electrodes' signal, to within a few samples."""
    while (left_s := time_s - renode.number(f"{AMPLIFIER} Position") / RATE_HZ) > 0:
        renode.run_for(0.98 * left_s + 0.004)  # the amplifier's clock may be fast


def packets(sent, of_type):
    whole = [decoded(stuffed) for stuffed in sent.split(DELIMITER)[:-1] if stuffed]
    assert None not in whole
    assert max(map(len, sent.split(DELIMITER))) + 2 <= 64  # the kit's USB bridge can corrupt more
    return [packet for packet in whole if packet.type == of_type]


def findings(sent, *types):
    return [each for each in map(read_finding, packets(sent, Response.FINDING)) if each.type in types]


def states(sent, channel=ALL_CHANNELS):
    return [each for each in map(read_state, packets(sent, Response.STATE)) if each.channel == channel]


def device_events(sent, until_s):
    """Those that have ended by then: type, channel or side, onset and duration in ms."""
    events = []
    for found in findings(sent, *LASTING):
        place = found.side if found.channel == ALL_CHANNELS else LABELS[found.channel]
        if found.onset_ms + found.duration_ms <= 1000 * until_s:
            events.append((found.type.trial_type, place, found.onset_ms, found.duration_ms))
    return sorted(events)


def host_events(signal_uv, until_s):
    events = []
    for event in analyse(signal_uv, rate_hz=RATE_HZ).events:
        place = event.channel if event.trial_type in ("burst", "unusable") else event.side
        if event.trial_type in [each.trial_type for each in LASTING] and event.onset_s + event.duration_s <= until_s:
            events.append((event.trial_type, place, round(1000 * event.onset_s), round(1000 * event.duration_s)))
    return sorted(events)


@dataclass(frozen=True)
class Alone:
    """A signal that was played to the headset with no host attached, and what a host then asked."""

    sent: bytes
    registers: bytes  # the amplifier's, from CONFIG1 to CONFIG4
    frames_read: int
    frames_lost: int
    instructions_per_s: float  # over the stretch
    sent_per_s: float
    health: Health
    cost: Cost


def left_alone(renode, firmware, signal_uv, clock_error_ppm, stretch_s):
    renode.set_up(BOARD, firmware, Electrodes(signal_uv), clock_error_ppm)
    renode.run_for(BOOT_S)
    play_until(renode, signal_uv.shape[1] / RATE_HZ - stretch_s - 0.1)
    instructions, sent_before = renode.number("cpu ExecutedInstructions"), renode.sent()
    renode.run_for(stretch_s)
    instructions, sent = renode.number("cpu ExecutedInstructions") - instructions, renode.sent()
    frames = [renode.number(f"{AMPLIFIER} {count}") for count in ("FramesRead", "FramesLost")]
    registers = bytes(renode.number(f"{AMPLIFIER} Register {address}") for address in range(0x01, 0x18))
    link = attached(renode)
    rates = (instructions / stretch_s, (len(sent) - len(sent_before)) / stretch_s)
    return Alone(sent, registers, *frames, *rates, link.health(), link.stats())


@pytest.fixture(scope="module")
def suppressed_uv():
    """The whole recording. Its start follows again, to bring out its last findings."""
    signal_uv = recorded("burst-suppression.edf")
    return np.hstack([signal_uv, signal_uv[:, between(0, DELAY_S)]])


@pytest.fixture(scope="module")
def suppressed(renode, firmware, suppressed_uv):
    return left_alone(renode, firmware, suppressed_uv, clock_error_ppm=100, stretch_s=180)


def test_burst_suppression_gives_the_hosts_events_and_grade_and_loses_no_frame(suppressed, suppressed_uv):
    recording_s = suppressed_uv.shape[1] / RATE_HZ - DELAY_S
    events = device_events(suppressed.sent, recording_s)
    assert events == host_events(suppressed_uv, recording_s)
    assert sum(event[0] == "burst" for event in events) >= 14
    summary = analyse(suppressed_uv[:, between(0, recording_s)], rate_hz=RATE_HZ).summary
    verdict = [each for each in findings(suppressed.sent, FindingType.GRADE) if each.channel == ALL_CHANNELS][-1]
    assert (verdict.background, verdict.grade) == (summary["background"], summary["grade"]) == ("burst-suppression", 3)
    assert states(suppressed.sent)[-1].hour_grade == 3
    assert suppressed.frames_read == approx(suppressed_uv.shape[1], abs=RATE_HZ / 5)
    assert (suppressed.frames_lost, suppressed.health.lost_samples) == (0, 0)


def test_the_amplifier_is_set_up_as_the_manual_says(suppressed):
    configs, channels, senses, others = "96 c0 ec 00", "60 60 e1 e1 e1 e1 e1 e1", "03 03 03 03", "00 00 00 0f 00 00 02"
    assert suppressed.registers.hex(" ") == f"{configs} {channels} {senses} {others}"


def test_it_takes_at_most_72_kb_of_ram(suppressed):
    cost = suppressed.cost
    assert cost.arena_bytes + BOARD.other_ram_bytes(inputs=2) <= 72 * 1024
    stack_and_guard = BOARD.stack_size + 256
    assert cost.static_bytes + ring_bytes(BOARD.ring_samples, 2) + stack_and_guard <= BOARD.other_ram_bytes(inputs=2)
    assert 0 < cost.stack_bytes < BOARD.stack_size


def test_it_sleeps_97_percent_of_the_time(suppressed):
    assert 1 - suppressed.instructions_per_s / INSTRUCTIONS_PER_S >= 0.97


def test_no_call_outlasts_a_sample(suppressed):
    assert 0 < suppressed.health.worst_call_ticks <= INSTRUCTIONS_PER_S / RATE_HZ


def test_its_results_take_under_100_bytes_a_second(suppressed):
    assert 0 < suppressed.sent_per_s < 100


def test_a_seizure_is_the_hosts_with_its_side_and_loses_no_frame(renode, firmware):
    signal_uv = np.hstack(
        [recorded("helsinki-clips/eeg14.edf"), recorded("burst-suppression.edf")[:, between(70, 100)]]
    )
    found = left_alone(renode, firmware, signal_uv, clock_error_ppm=-100, stretch_s=30)
    events = device_events(found.sent, 30)
    assert events == host_events(signal_uv, 30)
    assert [event[1] for event in events if event[0] == "seizure"] == ["left"]
    assert [each.side for each in findings(found.sent, FindingType.SEIZURE_START)] == ["left"]
    assert (found.frames_lost, found.health.lost_samples) == (0, 0)


# Times of the signal, in seconds. The bursts near 81 s come after them all.
P_OFF_S, N_OFF_S, GARBLED_S, ERASING_S, SILENT_S, TROUBLED_S = (5, 9), (15, 19), 25, 30, (40, 60), 85
GARBLED_FRAMES, ERASED_PAGES = 3, 24


@dataclass(frozen=True)
class Troubled:
    signal_uv: np.ndarray  # at the electrodes
    taken_uv: np.ndarray  # by the engine
    sent: bytes
    sent_while_silent: bytes
    frames_lost: int  # by the amplifier's count, before it fell silent

    def missing(self, start_s, end_s):
        """For each channel, the times of the missing samples in that stretch."""
        return [start_s + np.flatnonzero(np.isnan(row)) / RATE_HZ for row in self.taken_uv[:, between(start_s, end_s)]]


def send(renode, request, sequence, value):
    SteppedPort(renode).write(Packet(request, sequence, value).encoded())


@pytest.fixture(scope="module")
def troubled(renode, firmware):
    """Every mishap in turn, with the amplifier's clock as far off as its own oscillator can be."""
    signal_uv = recorded("burst-suppression.edf")[[0, 0]]  # the right side has spikes that are unusable too
    p_off, n_off = np.zeros((2, signal_uv.shape[1]), np.uint8)
    p_off[between(*P_OFF_S)], n_off[between(*N_OFF_S)] = 0b01, 0b10
    renode.set_up(BOARD, firmware, Electrodes(signal_uv, p_off, n_off), clock_error_ppm=15_000)
    renode.tell(f"rtc1 SecondsToWrap {ERASING_S + 4}")  # which falls in the stall, after the boot
    renode.run_for(0.5)
    send(renode, Request.LISTEN, 1, Sending.SAMPLES | Sending.FINDINGS)
    play_until(renode, GARBLED_S)
    renode.tell(f"{AMPLIFIER} FramesToGarble {GARBLED_FRAMES}")
    play_until(renode, ERASING_S)
    send(renode, Request.BEGIN, 2, (ERASED_PAGES - 1) * BOARD.page_size)  # and the page of its marks
    play_until(renode, SILENT_S[0])
    frames_lost = renode.number(f"{AMPLIFIER} FramesLost")
    renode.tell(f"{AMPLIFIER} Powered false")
    renode.run_for(SILENT_S[1] - SILENT_S[0])
    sent_while_silent = renode.sent()
    renode.tell(f"{AMPLIFIER} Powered true")
    renode.run_for(5)
    assert renode.number(f"{AMPLIFIER} Position") > SILENT_S[1] * RATE_HZ, "the amplifier was not started again"
    play_until(renode, TROUBLED_S + DELAY_S)
    sent = renode.sent()
    taken_uv = np.concatenate([packet.floats() for packet in packets(sent, Response.SAMPLES)]).reshape(-1, 2).T
    return Troubled(signal_uv[:, : taken_uv.shape[1]], taken_uv, sent, sent_while_silent, frames_lost)


def unusable(sent, channel):
    ends = findings(sent, FindingType.UNUSABLE_END)
    return [
        (each.onset_ms / 1000, (each.onset_ms + each.duration_ms) / 1000) for each in ends if each.channel == channel
    ]


def test_a_lead_off_bit_gives_unusable_time_on_that_channel_alone(troubled):
    for channel, off_s in enumerate([P_OFF_S, N_OFF_S]):
        assert troubled.missing(0, GARBLED_S)[channel] == approx(np.arange(*off_s, 1 / RATE_HZ))
        ((start_s, end_s),) = [span for span in unusable(troubled.sent, channel) if span[0] < N_OFF_S[1]]
        assert off_s[0] - 3 <= start_s <= off_s[0]
        assert off_s[1] <= end_s <= off_s[1] + 3


def test_a_frame_without_its_mark_is_a_missing_sample(troubled):
    assert [len(times_s) for times_s in troubled.missing(GARBLED_S, ERASING_S)] == [GARBLED_FRAMES] * 2


def test_a_stall_becomes_missing_samples_and_later_ones_keep_their_time(troubled):
    for times_s in troubled.missing(ERASING_S, SILENT_S[0]):
        assert len(times_s) == troubled.frames_lost > ERASED_PAGES * 0.085 * RATE_HZ
    after = between(ERASING_S + 3, SILENT_S[0])
    assert np.array_equal(troubled.taken_uv[:, after], troubled.signal_uv[:, after])


def test_a_silent_amplifier_is_unusable_while_it_lasts_and_is_started_again(troubled):
    latest = states(troubled.sent_while_silent)[-1]
    assert (latest.time_ms / 1000, latest.fault) == (approx(SILENT_S[1], abs=5), Fault.MISSING)
    for channel in range(2):
        spans_s = [span for span in unusable(troubled.sent, channel) if span[0] < TROUBLED_S]
        assert spans_s[-1] == approx((SILENT_S[0], SILENT_S[1] + 2), abs=3)
    after = between(SILENT_S[1] + 5, TROUBLED_S)
    # Its filter starts anew, between two samples of the old, so either neighbour is on time.
    shifts = [np.roll(troubled.signal_uv, shift, axis=1)[:, after] for shift in (-1, 0, 1)]
    assert any(np.array_equal(troubled.taken_uv[:, after], shifted) for shifted in shifts)


def test_after_every_mishap_its_events_are_still_the_hosts(troubled):
    events = device_events(troubled.sent, TROUBLED_S)
    expected = host_events(troubled.taken_uv, TROUBLED_S)
    assert [event[:3] for event in events] == [event[:3] for event in expected]
    # The first burst after the silence ends a frame later than on the host.
    assert [event[3] for event in events] == approx([event[3] for event in expected], abs=125)
    assert any(kind == "burst" and 0 < 81_000 - onset_ms < length_ms for kind, _, onset_ms, length_ms in events)


def test_a_hang_is_ended_by_the_watchdog_and_reported(renode, small_image):
    loop_address, branch_to_itself = BOARD.slots + 2 * BOARD.slot_size, 0xE7FE
    renode.set_up(BOARD, firmware_with(small_image))
    renode.run_for(BOOT_S)
    assert Condition.WAS_HUNG not in condition(renode)
    renode.tell(f"sysbus WriteWord {loop_address} {branch_to_itself}")
    renode.tell(f"cpu PC {loop_address}")
    renode.run_for(2.1)
    assert renode.number("power WatchdogResets") == 1
    renode.run_for(BOOT_S)
    link = attached(renode)
    health = link.health()
    link.ask(Request.REBOOT)
    assert Condition.WAS_HUNG | Condition.IS_ACQUIRING in Condition(health.condition)
    assert (health.samples > RATE_HZ, health.lost_samples) == (True, 0)
    renode.run_for(BOOT_S)
    assert Condition.WAS_HUNG not in condition(renode)


def running_after_a_power_cut(renode):
    """The CRC of the image with which it acquires."""
    renode.tell("machine Reset")
    renode.run_for(BOOT_S)
    link = attached(renode)
    assert Condition.IS_ACQUIRING in Condition(link.health().condition)
    return link.hello().image_crc


def test_an_update_cut_short_leaves_the_old_model_running_and_a_whole_one_is_taken(renode, small_image, tmp_path):
    export.export_image(["builtin:seizures"], tmp_path / "old.image", channels=1, rate_hz=RATE_HZ)
    old, new = load(tmp_path / "old.image").program, load(small_image).program
    renode.set_up(BOARD, firmware_with(tmp_path / "old.image"))
    renode.run_for(BOOT_S)
    for written_bytes in (len(new.image) // 2, len(new.image)):  # the second lacks only its COMMIT
        link = attached(renode)
        link.ask(Request.BEGIN, len(new.image))
        for offset in range(0, written_bytes, 128):
            link.ask(Request.WRITE, offset, new.image[offset : offset + 128])
        assert running_after_a_power_cut(renode) == old.crc
    link = attached(renode)
    put_on(link, small_image, allow_older=True)
    assert link.hello().image_crc == new.crc
    assert running_after_a_power_cut(renode) == new.crc
    assert (renode.number("nvmc Violations"), renode.number("power WatchdogResets")) == (0, 0)
    renode.tell(f"sysbus WriteByte {BOARD.slots} 0")  # the model does notice a write that is not enabled
    renode.tell("machine Reset")
    assert renode.number("nvmc Violations") == 1


def test_an_image_that_fails_the_self_test_does_not_acquire(renode, image):
    weights = next(
        step.settings["weights"] for step in load("builtin:seizures").step_list if "weights" in step.settings
    )
    weight = weights.flat[0]
    changed = image.read_bytes().replace(struct.pack("<f", weight), struct.pack("<f", weight * 1.01))
    image.with_name("changed.image").write_bytes(sealed(changed))
    renode.set_up(BOARD, firmware_with(image.with_name("changed.image")))
    renode.run_for(BOOT_S)
    link = attached(renode)
    health = link.health()
    assert Condition.IS_ACQUIRING not in Condition(health.condition)
    assert "self-test" in REFUSALS[health.status]
    assert renode.number(f"{AMPLIFIER} FramesRead") == 0


def test_a_bare_board_waits_without_resets_and_takes_an_amplifier_that_comes_late(renode, small_image, tmp_path):
    run("firmware", "--board", BOARD.name, "--out", tmp_path)
    renode.set_up(BOARD, tmp_path / "firmware.hex")
    renode.tell(f"{AMPLIFIER} Powered false")
    renode.run_for(10)
    link = attached(renode)
    assert link.health().status == Failure.NO_IMAGE
    put_on(link, small_image)
    before = link.health().samples
    renode.run_for(10)
    health = link.health()
    assert health.lost_samples == health.samples == approx(before + 10 * RATE_HZ, abs=RATE_HZ / 2)
    assert (health.condition & Condition.IS_ACQUIRING, health.status) == (0, Failure.NO_AMPLIFIER)
    renode.tell(f"{AMPLIFIER} Powered true")
    renode.run_for(5)
    health = link.health()
    assert health.samples - health.lost_samples > RATE_HZ
    assert renode.number("power WatchdogResets") == 0


def test_the_start_suits_a_real_chip(renode, small_image):
    renode.set_up(BOARD, firmware_with(small_image))
    for address, value in {0x10000130: 8, 0x10000134: 5, 0x10001208: 0x5A}.items():  # a new chip, unlocked by its UICR
        renode.tell(f"sysbus WriteDoubleWord {address} {value}")
    renode.run_for(1)
    assert [renode.number(f"sysbus ReadDoubleWord {0x10001200 + 4 * k}") for k in range(2)] == [18, 18]
    renode.tell("power ResetCauses 15")  # as erratum 136 leaves them after the reset button
    renode.tell("machine Reset")
    renode.run_for(BOOT_S)
    assert (renode.number("power DebugPortKey"), Condition.WAS_HUNG in condition(renode)) == (0x5A, False)


def test_it_knows_its_electrodes_its_battery_and_its_amplifier(renode, firmware):
    signal_uv = np.tile(30_000 + 100 * np.sin(2 * np.pi * 50 * np.arange(30 * RATE_HZ) / RATE_HZ), (2, 1))
    signal_uv[1, between(12, 30)] = 200_000
    renode.set_up(BOARD, firmware, Electrodes(signal_uv))
    for command in ("SetKilohms 0 2.5 18", "SetKilohms 1 350 7", "ChipId 0x3c"):  # an ADS1299-4
        renode.tell(f"{AMPLIFIER} {command}")
    renode.tell("saadc CellMv 3850")
    renode.run_for(BOOT_S)
    link = attached(renode)
    health = link.health()
    assert (health.lost_samples, health.troubles, health.battery_percent) == (0, 0, approx(50, abs=1))
    for measure_now in (False, True):
        assert link.impedances(measure_now)[1] == approx(np.array([[2.5, 18], [350, 7]]), rel=0.01)
    renode.tell("saadc CellMv 3550")
    play_until(renode, 13)
    assert link.health().troubles == Trouble.SATURATED | Trouble.BATTERY_LOW
    assert np.isinf(link.impedances(True)[1]).tolist() == [[False] * 2, [True] * 2]
    renode.tell("saadc CellMv 0")
    renode.tell(f"{AMPLIFIER} ChipId 0x92")  # an ADS1298
    renode.tell("store Fitted false")
    renode.cut_power()
    renode.run_for(BOOT_S)
    link = attached(renode)
    health = link.health()
    assert (health.condition & Condition.IS_ACQUIRING, health.status) == (0, Failure.WRONG_AMPLIFIER)
    assert (health.troubles, health.battery_percent) == (Trouble.AMPLIFIER_WRONG | Trouble.STORE_FAILS, -1)
    with pytest.raises(InputError, match="not the part"):
        link.listen(Sending.FINDINGS)


def test_cuts_while_its_flash_is_busy_cost_no_synced_finding_and_its_store_costs_no_sample(renode, firmware):
    signal_uv = np.tile(recorded("helsinki-clips/eeg14.edf"), 8)
    renode.set_up(BOARD, firmware, Electrodes(signal_uv))
    synced = {}
    for run_s in (45, 12, 20):
        renode.run_for(run_s)
        link = attached(renode)
        (*_, number), _ = link.list_files()
        synced[number] = link.read_file(Shelf.LOG, number, 0)
        assert (link.health().lost_samples, link.health().troubles) == (0, 0)
        while renode.ask("store IsBusy") != "True":
            renode.run_for(0.05)
        renode.cut_power()
    renode.run_for(BOOT_S)
    link = attached(renode)
    for number, (start, size) in synced.items():
        found, found_size = link.read_file(Shelf.LOG, number, 0)
        assert (found[: len(start)], found_size >= size > 0) == (start, True)
    assert (len(synced), len(link.list_files()[1]) > 0, renode.number("store Violations")) == (3, True, 0)


def test_verify_runs_on_it(small_image, tmp_path):
    signal = edfio.EdfSignal(eeg("continuous", 20)[0, : 20 * RATE_HZ], RATE_HZ, label="C3-P3", physical_dimension="uV")
    edfio.Edf([signal]).write(tmp_path / "a.edf")
    done = run("verify", small_image, "--emulate", BOARD.name, "--recording", tmp_path / "a.edf", "--json")
    found = json.loads(done.stdout)
    assert found["identical"]
    predicted = export.export_image([], tmp_path / "a.image", channels=1, rate_hz=RATE_HZ, board=BOARD.name)
    assert found["instructions_per_s"] == approx(predicted["instructions_per_s"], rel=0.25)


def test_without_renode_it_says_what_to_install(monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(InputError, match="renode-cli"), in_renode(BOARD, tmp_path / "firmware.hex"):
        pass
