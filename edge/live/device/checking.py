"""Asking a device how it is."""

import math
from contextlib import suppress

from ...arguments import with_plain_arguments
from ...files import JsonObject, PathLike
from .findings import channel_name, flag_names
from .link import Link, RefusedError, failure_words
from .ports import BAUD, port_and_baud
from .protocol import Condition, Trouble


@with_plain_arguments
def health(port: PathLike, *, baud: int = BAUD) -> JsonObject:
    """Whether a device acquires, and its troubles, its battery and its electrodes' impedances, which it measures now.

    What it does not know is None, and an electrode that is open is "open"."""
    impedances = None
    with Link.open(*port_and_baud(str(port), baud)) as link:
        device, found = link.hello(), link.health()
        if found.condition & Condition.HAS_STORE:
            link.set_clock()
        with suppress(RefusedError):
            rows = [["open" if math.isinf(x) else x for x in row] for row in link.impedances(True)[1].tolist()]
            impedances = {channel_name(k): {"positive": row[0], "negative": row[1]} for k, row in enumerate(rows)}
    resets = {Condition.WAS_HUNG: "a hang", Condition.HAS_CRASHED: "a crash"}
    problem = {"problem": failure_words(found.status)} if found.status else {}
    return {
        "acquiring": bool(found.condition & Condition.IS_ACQUIRING),
        **problem,
        "troubles": flag_names(Trouble(found.troubles)),
        "last_reset_by": [words for bit, words in resets.items() if found.condition & bit],
        "battery_percent": found.battery_percent if found.battery_percent >= 0 and device.payload_words else None,
        "impedance_kohm": impedances,
        "run_s": found.samples // device.rate_hz if device.rate_hz else 0,
        "lost_samples": found.lost_samples,
        "image_crc": f"{device.image_crc:08x}" if device.image_bytes else None,
        "serial_number": f"{found.serial_number:08x}" if found.serial_number else None,
    }
