"""No update and no request can stop a headset. The firmware's C runs on this machine."""

import ctypes as c
import stat

import monocypher
import numpy as np
import pytest

from c_library import Device
from neoedge import InputError, export
from neoedge.export.device import signing
from neoedge.export.device.flashing import lend, put_on
from neoedge.export.device.golden import read_golden
from neoedge.export.device.images import device_program
from neoedge.live.device.findings import read_vitals
from neoedge.live.device.protocol import Condition, Failure, Request, Response, Sending, Trouble
from neoedge.models.loading import load
from support import ROOT, eeg

NOISE_UV = eeg("continuous", 61)[:1]


@pytest.fixture(scope="module")
def images(tmp_path_factory):
    """Three, in the order of their export."""
    paths = [tmp_path_factory.mktemp("images") / f"{weeks}.image" for weeks in (38, 39, 40)]
    for path in paths:
        export.export_image([], path, channels=1, age_weeks=int(path.stem))
    return paths


class Headset(Device):
    """Time passes while a host waits for it."""

    amplifier_error, lost_share = 0, 0.0

    def __init__(self, library, **settings):
        super().__init__(library, starts_by_itself=1, amplifier_error=lambda _: self.amplifier_error, **settings)

    def read(self, size):
        if not self.sent and self.amplifier:
            self.library.neoedge_device_skip(self.handle, round(128 * self.lost_share))
            self.put(NOISE_UV[:, :128])
        return super().read(size)

    def running(self):
        assert self.link.health().condition & Condition.IS_ACQUIRING
        return self.link.hello().image_crc


def crc(path):
    return load(path).program.crc


def commit(link, image):
    link.ask(Request.BEGIN, len(image))
    for offset in range(0, len(image), 128):
        link.ask(Request.WRITE, offset, image[offset : offset + 128])
    link.ask(Request.COMMIT)


@pytest.mark.parametrize(
    ("unfit", "words"),
    [
        (lambda: device_program([], 1, 250, measures=True).image, "no amplifier that gives"),
        (lambda: device_program([], 2, 256, measures=True).image, "no amplifier that gives"),
        (lambda: read_golden(ROOT / "tests/golden/nleo.golden").image, "gives no findings"),
    ],
)
def test_an_image_that_could_not_watch_is_refused_and_the_old_one_does_not_even_restart(library, images, unfit, words):
    headset = Headset(library, amplifier_hz=256, amplifier_channels=1)
    put_on(headset.link, images[0])
    headset.put(NOISE_UV[:, :1000])
    with pytest.raises(InputError, match=words):
        headset.link.flash(unfit())
    assert (headset.running(), headset.link.health().samples >= 1000) == (crc(images[0]), True)


@pytest.mark.parametrize("fault", ["refusing", "silent", "losing"])
def test_an_image_that_does_not_acquire_on_trial_is_given_up_for_good(library, images, fault):
    def acquire(_, channels, rate_hz):
        headset.amplifier = (channels, rate_hz) if channels else None
        headset.amplifier_error = Failure.NO_AMPLIFIER * (fault == "silent" and rate_hz == 128)
        headset.lost_share = 0.2 * (fault == "losing" and rate_hz == 128)
        return -(fault == "refusing" and rate_hz == 128)

    headset = Headset(library, acquire=acquire)
    put_on(headset.link, images[0])
    with pytest.raises(InputError, match="loses samples" if fault == "losing" else "no amplifier"):
        headset.link.flash(device_program([], 1, 128, measures=True).image)
    assert headset.running() == crc(images[0])
    headset.boot()
    assert (headset.running(), headset.broken_rules) == (crc(images[0]), [])


def test_a_reset_during_the_trial_brings_the_old_image_back_and_one_after_it_does_not(library, images):
    headset = Headset(library)
    put_on(headset.link, images[0])
    for seconds, kept in ((0, 0), (4, 0), (6, 1)):
        commit(headset.link, images[1].read_bytes())
        headset.put(NOISE_UV[:, : 256 * seconds])
        assert headset.running() == crc(images[1])
        headset.boot()
        assert headset.running() == crc(images[kept])


def test_images_on_loan_never_take_the_good_ones_slot_and_go_when_the_host_does(library, images):
    headset = Headset(library)
    put_on(headset.link, images[0])
    for name in ("nleo", "rbf", "gate"):
        lend(headset.link, read_golden(ROOT / f"tests/golden/{name}.golden").image)
    headset.put(NOISE_UV)
    assert headset.running() == crc(images[0])


@pytest.mark.parametrize("seed", range(4))
def test_after_any_requests_it_watches_again_within_a_minute_though_a_host_keeps_asking(library, images, seed):
    headset, rng = Headset(library), np.random.default_rng(seed)
    put_on(headset.link, images[0])
    for _ in range(8):
        for _ in range(rng.integers(1, 6)):
            try:
                headset.link.ask(rng.choice(list(Request)), int(rng.choice([0, 1, 128])), bytes(4 * rng.integers(5)))
            except InputError:
                headset.link.hello()
        for part in np.array_split(NOISE_UV, 4, axis=1):
            headset.put(part)
            headset.link.health()
        assert headset.running() == crc(images[0])


@pytest.fixture
def guarded(library, images):
    public = signing.own_key().public

    def is_signed(_, message, size, signature):
        return monocypher.signature_check(c.string_at(signature, 64), public, c.string_at(message, size))

    headset = Headset(library, is_signed=is_signed)
    put_on(headset.link, images[1])
    return headset


def test_only_the_owners_signature_of_that_very_image_is_taken(guarded, images, monkeypatch, tmp_path):
    image, own = images[2].read_bytes(), signing.signature_of(images[2], b"")
    made_later = own[:4] + b"\xff" + own[5:] if own[4] != 0xFF else own[:4] + b"\0" + own[5:]
    with monkeypatch.context() as patch:
        patch.setenv("NEOEDGE_KEY", str(tmp_path / "new/other.key"))
        strangers = signing.signature_for(image, 2**60)
    assert stat.S_IMODE((tmp_path / "new/other.key").stat().st_mode) == 0o600
    for wrong in (b"", own[:-4], strangers, made_later, signing.signature_of(images[1], b"")):
        with pytest.raises(InputError, match="does not accept"):
            guarded.link.flash(image, wrong)
        assert guarded.running() == crc(images[1])
    guarded.link.flash(image, own)
    assert guarded.running() == crc(images[2])


def test_an_older_image_is_refused_unless_asked_for_and_that_leave_serves_once(guarded, images):
    old = images[0].read_bytes()
    with pytest.raises(InputError, match="--allow-older"):
        put_on(guarded.link, images[0])
    with pytest.raises(InputError, match="--allow-older"):  # the device itself refuses it
        guarded.link.flash(old, signing.signature_of(images[0], old))
    overheard = signing.signature_for(old, 5, replaces_ms=guarded.link.health().made_at_ms)
    put_on(guarded.link, images[0], allow_older=True)
    assert guarded.running() == crc(images[0])
    put_on(guarded.link, images[2])
    guarded.boot()
    with pytest.raises(InputError, match="--allow-older"):
        guarded.link.flash(old, overheard)


def test_an_image_without_its_signature_file_is_signed_as_it_is_flashed(guarded, images, tmp_path):
    (tmp_path / "copy.image").write_bytes(images[0].read_bytes())
    put_on(guarded.link, tmp_path / "copy.image")
    assert guarded.running() == crc(images[0])


def test_a_saturated_input_is_missing_and_told_and_a_battery_near_its_limit_does_not_flicker(library, images):
    percents = iter([16, 14, 16, 19, 20])
    headset = Device(library, starts_by_itself=1, amplifier_range_uv=1000.0)
    put_on(headset.link, images[0])
    headset.link.listen(Sending.SAMPLES | Sending.FINDINGS)
    headset.port.battery_percent = type(headset.port.battery_percent)(lambda _: next(percents))
    x = NOISE_UV[:, : 25 * 256 + 64].copy()
    x[0, 1500:1510] = -1000
    headset.put(x)
    packets = headset.packets()
    sent = np.concatenate([each.floats() for each in packets if each.type == Response.SAMPLES])
    assert np.flatnonzero(np.isnan(sent)).tolist() == list(range(1500, 1510))
    low = Trouble.BATTERY_LOW
    vitals = [read_vitals(each) for each in packets if each.type == Response.VITALS]
    assert [(x.troubles, x.saturated) for x in vitals] == [
        (0, 0),
        (low | Trouble.SATURATED, 1),
        (low, 0),
        (low, 0),
        (0, 0),
    ]
