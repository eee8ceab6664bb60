"""Reaching a device, real or emulated, and putting an image on it."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

from ...errors import InputError
from ...files import PathLike
from ...live.link import BAUD, Link
from ...models.image import Image
from ...models.loading import load
from .boards import board_named
from .emulator import emulated


@contextmanager
def connected(port: str | None, emulate: str | None, baud: int = BAUD) -> Iterator[Link]:
    """A link to the device on `port`, or to the board `emulate`, which runs in QEMU for as long as it is open."""
    if (port is None) == (emulate is None):
        raise InputError("give either --port DEVICE or --emulate BOARD.")
    with ExitStack() as stack:
        if not port:
            port = stack.enter_context(emulated(board_named(str(emulate))))
        yield stack.enter_context(Link.open(port, baud))


def load_image(path: PathLike | Image) -> Image:
    image = load(path)
    if not isinstance(image, Image):
        raise InputError(f"{path}: it is a model, not a device image. Run `neoedge export` on it first.")
    return image


def flash(image: PathLike, *, port: str | None = None, emulate: str | None = None, baud: int = BAUD) -> dict[str, Any]:
    """Write an image to the device's idle slot, and start it once the device has checked it."""
    data = load_image(image).program.image
    with connected(port, emulate, baud) as link:
        link.flash(data)
        crc = link.hello().image_crc
    return {"device": port or f"emulated {emulate}", "image_bytes": len(data), "crc": f"{crc:08x}"}
