"""The protocol in a vendor's firmware: updates, signatures, the ring, and findings over the line."""

import ctypes as c
import hashlib
import hmac

import numpy as np
import pytest

from c_library import Device, Engine, memory
from neoedge import InputError
from neoedge.export.device.differences import compare
from neoedge.export.device.golden import read_golden
from neoedge.export.device.images import device_program
from neoedge.kernels.program import read_header, sealed
from neoedge.live.device.findings import read_finding, read_state
from neoedge.live.device.protocol import Condition, Failure, Request, Response, Sending
from support import ROOT, eeg, same_bits

BAD_ARGUMENT, FAILED_SELF_TEST, NO_DIRECTORY = -12, -10, -9
OLD, NEW = (read_golden(ROOT / f"tests/golden/{name}.golden").image for name in ("dense-tanh", "rbf"))


@pytest.fixture(scope="module")
def measures():
    return device_program([], 2, 256, measures=True)


@pytest.fixture
def headset(library, measures):
    heard = []
    device = Device(library, starts_by_itself=1, listener=lambda _, event: heard.append(event.contents.finding()))
    device.heard = heard
    device.link.flash(measures.image)
    return device


def running(device):
    return {read_header(OLD).crc: "old", read_header(NEW).crc: "new", 0: None}[device.link.hello().image_crc]


@pytest.mark.parametrize("word_size", [4, 8, 32])
def test_a_power_cut_at_any_step_of_an_update_leaves_the_old_model_and_flash_is_written_in_whole_words(
    library, word_size
):
    outcomes = []
    for flashes in (1, 2):  # so that each slot is the idle one in turn
        for operations in [*range(8), *range(len(NEW) // word_size - 2, len(NEW) // word_size + 12)]:
            device = Device(library, flash_word_size=word_size)
            for _ in range(flashes):
                device.link.flash(OLD)
            device.operations_left = operations
            try:
                device.link.flash(NEW)
            except InputError:
                assert device.operations_left < 0
            was_whole = device.operations_left >= 0
            device.boot()
            outcomes.append(running(device))
            assert (outcomes[-1], device.broken_rules) == ("new" if was_whole else "old", [])
    assert set(outcomes) == {"old", "new"}


def test_an_update_may_come_in_pieces_of_any_number_of_words(library):
    device = Device(library, flash_word_size=16)
    device.link.ask(Request.BEGIN, len(NEW))
    for offset in range(0, len(NEW), 12):
        device.link.ask(Request.WRITE, offset, NEW[offset : offset + 12])
    device.link.ask(Request.COMMIT)
    assert (running(device), device.broken_rules) == ("new", [])


def signature_of(image):
    return hmac.digest(b"key", image, hashlib.sha256)


def test_an_image_with_a_wrong_signature_never_runs_not_even_after_a_restart(library):
    def accepts(_, image, image_size, signature, signature_size):
        return c.string_at(signature, signature_size) == signature_of(c.string_at(image, image_size))

    device = Device(library, accepts=accepts)
    for held, image in ((None, OLD), ("old", NEW)):
        for wrong in (b"", signature_of(b"another image")):
            with pytest.raises(InputError, match="does not accept the image"):
                device.link.flash(image, wrong)
            assert running(device) == held
            device.boot()
            assert running(device) == held
        device.link.flash(image, signature_of(image))
    device.boot()
    assert running(device) == "new"


def test_an_image_that_a_programmer_placed_runs_and_an_update_replaces_it(library):
    device = Device(library)
    assert device.result == Failure.NO_IMAGE
    c.memmove(device.flash, OLD, len(OLD))
    assert (device.boot(), running(device)) == (0, "old")
    device.link.flash(NEW)
    assert (device.boot(), running(device)) == (0, "new")


def test_a_device_with_one_fixed_image_and_no_clock_is_verified_and_takes_no_update(library, measures):
    image = memory(measures.image)
    device = Device(library, slots=None, image=c.addressof(image), image_size=len(measures.image))
    comparison = compare(device.link, measures, list(eeg("burst-suppression", 60)))
    assert (comparison.difference, len(comparison.on_device.findings) > 5) == (None, True)
    with pytest.raises(InputError, match="does not know the request"):
        device.link.flash(NEW)


@pytest.mark.parametrize(
    "settings",
    [{"arena": None}, {"slots": None}, {"flash_word_size": 0}, {"page_size": 32}, {"slot_size": 3000}, {"image": 4}],
    ids=str,
)
def test_a_port_that_cannot_work_is_refused(library, settings):
    device = Device(library, **settings)
    assert (device.result, library.neoedge_device_poll(device.handle)) == (BAD_ARGUMENT, 0)


def findings_in(packets):
    return [read_finding(packet) for packet in packets if packet.type == Response.FINDING]


def test_a_headset_starts_by_itself_and_sends_only_findings_in_under_100_bytes_a_second(library, headset, measures):
    x, engine = eeg("burst-suppression", 200), Engine(library, measures.image)
    assert (headset.boot(), headset.amplifier) == (0, (2, 256))
    headset.put(x)
    assert 0 < len(headset.sent) < 100 * 200
    packets = headset.packets()
    assert {packet.type for packet in packets} == {Response.FINDING, Response.STATE}
    assert [packet.sequence for packet in packets] == list(range(len(packets)))
    engine.feed(x)
    while library.neoedge_work(engine.handle):
        pass
    assert findings_in(packets) == headset.heard == engine.findings != []
    state, own = read_state(packets[-1]), engine.state(1)
    assert (state.time_ms, state.channel, state.grade, state.seizure_count) == (200_000, 1, 3, None)
    assert (state.aeeg_lower_uv, state.interval_s) == (own.aeeg_lower_uv, own.interval_s)


def test_samples_that_overrun_the_ring_or_are_skipped_or_lack_a_lead_are_missing_and_time_stays_true(library, headset):
    x = eeg("continuous", 5).astype(np.float32)
    expected = x.copy()
    headset.link.listen(Sending.SAMPLES | Sending.FINDINGS)
    headset.put(x[:, :100])
    headset.put(x[:, 100:130], polls=False)
    expected[:, 108:130] = np.nan  # the ring holds 8
    assert library.neoedge_device_poll(headset.handle) == 1
    headset.put(x[:, 130:200])  # the first of these is in the ring before the lost ones are taken
    library.neoedge_device_skip(headset.handle, 50)
    expected[:, 200:250] = np.nan
    headset.put(x[:, 250:1200])
    headset.put(x[:, 1200:], leads_off=0b10)
    expected[1, 1200:] = np.nan
    packets = headset.packets()
    sent = [packet for packet in packets if packet.type == Response.SAMPLES]
    assert [packet.value for packet in sent] == list(range(0, 1280, 16))
    assert same_bits(np.concatenate([packet.floats() for packet in sent]).reshape(-1, 2).T.copy(), expected)
    states = [read_state(packet) for packet in packets if packet.type == Response.STATE]
    assert [(state.lead_off, state.lost_samples) for state in states] == [(True, 72), (False, 72), (True, 72)]
    health = headset.link.health()
    assert (health.samples, health.lost_samples, health.most_waiting) == (1280, 72, 8)


def test_listening_leaves_a_headset_to_go_on_and_acquire_starts_it_afresh(headset):
    headset.put(eeg("continuous", 2))
    assert headset.link.listen(Sending.SAMPLES)[0] == 512
    headset.link.ask(Request.ACQUIRE, 1)
    headset.put(eeg("continuous", 30))
    packets = headset.packets()
    assert ({packet.type for packet in packets}, packets[0].value) == ({Response.SAMPLES, Response.OUTPUT}, 0)


def test_a_headset_that_a_host_borrowed_and_left_acquires_again_within_a_minute(headset, measures):
    x = eeg("burst-suppression", 60)
    assert compare(headset.link, measures, list(x)).on_device.findings
    assert headset.heard == []  # a display never shows the host's test signal
    headset.put(x[:, :-1])
    assert not headset.link.health().condition & Condition.IS_ACQUIRING
    headset.put(x[:, :1])
    assert headset.link.health().condition & Condition.IS_ACQUIRING


def test_an_image_that_fails_the_self_test_is_no_update_and_at_boot_does_not_acquire(headset, measures):
    table = next(stream for stream in measures.streams if stream.kind == "biquads").values
    changed = sealed(measures.image.replace(table.tobytes(), (table * np.float32(1.0001)).tobytes()))
    with pytest.raises(InputError, match="self-test"):
        headset.link.flash(changed)
    assert (headset.link.hello().image_crc, headset.amplifier) == (measures.crc, (2, 256))
    c.memmove(headset.flash, changed, len(changed))
    headset.amplifier = None
    assert (headset.boot(), headset.link.health().status, headset.amplifier) == (FAILED_SELF_TEST,) * 2 + (None,)
    with pytest.raises(InputError, match="self-test"):
        headset.link.listen(Sending.FINDINGS)


def test_a_headset_says_why_it_does_not_acquire(library, measures):
    deaf = Device(library, starts_by_itself=1, acquire=lambda *_: -1)
    deaf.link.flash(measures.image)
    assert deaf.link.health().status == Failure.NO_AMPLIFIER
    deaf.link.flash((ROOT / "tests/formats/image-1.image").read_bytes())
    assert deaf.link.health().status == NO_DIRECTORY
