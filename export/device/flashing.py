"""Reaching a device, real or emulated, and putting an image on it."""

import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from ...arguments import with_plain_arguments
from ...errors import InputError
from ...files import JsonObject, PathLike, check_readable
from ...kernels.program import read_header
from ...live.device.link import Link, RefusedError, failure_words
from ...live.device.ports import BAUD, port_and_baud
from ...live.device.protocol import Condition, Failure
from ...models.loading import load_image
from .boards import board_named
from .emulator import emulated
from .signing import is_signed_with_own_key, made_at_ms, signature_for, signature_of

MOST_SIGNATURE_BYTES = 65536


@contextmanager
def connected(port: str | None, emulate: str | None, baud: int = BAUD) -> Iterator[Link]:
    """A link to the device on `port`, or to the board `emulate`, which is emulated for as long as it is open."""
    if (port is None) == (emulate is None):
        raise InputError("give either --port DEVICE or --emulate BOARD.")
    with ExitStack() as stack:
        if not port:
            port = stack.enter_context(emulated(board_named(str(emulate))))
        yield stack.enter_context(Link.open(*port_and_baud(port, baud)))


def read_signature(path: PathLike | None) -> bytes:
    if path is None:
        return b""
    check_readable(Path(path), "the image's signature")
    if Path(path).stat().st_size > MOST_SIGNATURE_BYTES:
        raise InputError(f"{path}: over {MOST_SIGNATURE_BYTES} bytes, which no signature is. Give the image's own.")
    return Path(path).read_bytes()


def _own_signature(link: Link, path: Path | None, image: bytes, allow_older: bool) -> bytes:
    """For a device that wants one. What has no file of its own is signed as it is sent, and is of no age."""
    health = link.health()
    if not health.condition & Condition.WANTS_SIGNATURE:
        return b""
    signature = signature_of(path, image) if path else signature_for(image, 1)
    if made_at_ms(signature) >= health.made_at_ms or not made_at_ms(signature):
        return signature
    if not allow_older:
        raise InputError(f"{link.name}: {failure_words(Failure.OLDER_IMAGE)}.")
    if not is_signed_with_own_key(image, signature):
        raise InputError(
            f"{path}: only the owner of the key that signed it can go back to it. Name that in NEOEDGE_KEY."
        )
    return signature_for(image, made_at_ms(signature), replaces_ms=health.made_at_ms)


def lend(link: Link, image: bytes, signature: bytes = b"") -> None:
    """For this host's own samples. A headset goes back to its own image afterwards."""
    link.flash(image, signature or _own_signature(link, None, image, allow_older=True), on_loan=True)


def put_on(link: Link, path: Path, signature: bytes = b"", allow_older: bool = False) -> None:
    image = load_image(path)
    before = link.hello()
    runs_on = " The old image runs on." * bool(before.image_bytes)
    # It would refuse that too, but only after it has lost seconds of EEG to the erasing of its slot.
    if before.amplifier_hz not in (0, image.rate_hz):
        raise InputError(
            f"{link.name}: it samples at {before.amplifier_hz} Hz, and {path} is for {image.rate_hz}. "
            f"Export that with --rate {before.amplifier_hz}.{runs_on}"
        )
    try:
        link.flash(image.program.image, signature or _own_signature(link, path, image.program.image, allow_older))
    except RefusedError as refusal:
        raise InputError(f"{refusal}{runs_on * (link.hello().image_crc == before.image_crc)}") from None
    if link.health().condition & Condition.HAS_STORE:
        link.set_clock()


@with_plain_arguments
def flash(
    image: PathLike,
    *,
    port: str | None = None,
    emulate: str | None = None,
    baud: int = BAUD,
    signature: PathLike | None = None,
    allow_older: bool = False,
) -> JsonObject:
    """Write an image to the device's idle slot, and start it once the device has checked it.

    A headset takes it only if it is signed, is no older than its own unless `allow_older`, and acquires on trial.
    The file `signature` is sent after the image in place of ours, for a device with a scheme of its own."""
    data, signed = load_image(image).program.image, read_signature(signature)
    with connected(port, emulate, baud) as link:
        put_on(link, Path(image), signed, allow_older)
        crc = link.hello().image_crc
        health = link.health()
    device = port or f"emulated {emulate}"
    if crc != read_header(data).crc:
        raise InputError(f"{device}: it restarted while the image was on trial. The old image runs on.")
    if health.condition & Condition.STARTS_BY_ITSELF and not health.condition & Condition.IS_ACQUIRING:
        warnings.warn(f"{device} holds the image, but does not acquire: {failure_words(health.status)}.", stacklevel=2)
    return {"device": device, "image_bytes": len(data), "crc": f"{crc:08x}"}
