"""Reaching a device: a serial port, a socket or a radio."""

import os
import termios
from collections.abc import Iterator
from contextlib import closing, contextmanager
from typing import Protocol

import serial

from ...errors import InputError

BAUD = 115200
USB = "usb:"  # and a serial number make an identity
RADIO = "ble:"
NETWORK_PORTS = ("socket://", "rfc2217://")  # pyserial opens these as it does a serial port
LINE_ERRORS = (OSError, termios.error)  # pyserial lets the second through, which is no OSError


class Port(Protocol):
    """What we use of `serial.Serial`."""

    @property
    def in_waiting(self) -> int: ...

    def read(self, size: int, /) -> bytes: ...

    def write(self, data: bytes, /) -> int | None: ...


@contextmanager
def opened(name: str, baud: int = BAUD) -> Iterator[Port]:
    if name.startswith(RADIO):
        from .radio import RadioPort

        with closing(RadioPort(name)) as radio:
            yield radio
        return
    try:
        if name.startswith(NETWORK_PORTS):
            port = serial.serial_for_url(name, baud, timeout=0.05)
        else:
            port = serial.Serial(name, baud, timeout=0.05, write_timeout=5, exclusive=True)
    except (*LINE_ERRORS, ValueError) as error:
        raise InputError(f"{name}: the port does not open ({error}). Check its name and the cable.") from error
    with port:
        yield port


def port_and_baud(address: str, usual_baud: int = BAUD) -> tuple[str, int]:
    """From `PORT` or `PORT@BAUD`, with or without `serial:`. What follows a radio's name is its own."""
    address = address.removeprefix("serial:")
    if address.startswith(RADIO):
        return address, usual_baud
    port, _, baud = address.partition("@")
    if baud and not baud.isdigit():
        raise InputError(f"serial:{address}: the baud rate is no number. Give serial:PORT@115200.")
    return port, int(baud or usual_baud)


def port_of(port: str, identity: str) -> tuple[str, str]:
    """The port that the device with this identity has now, and the identity of what is there.

    Names such as ttyACM0 go to whatever is plugged in first. A port without a USB serial number has no identity."""
    from serial.tools.list_ports import comports

    identities = {each.device: f"{USB}{each.serial_number}" for each in comports() if each.serial_number}
    found = identities.get(os.path.realpath(port), "")
    if not identity.startswith(USB) or found == identity:
        return port, found
    if moved := [name for name, own in identities.items() if own == identity]:
        return moved[0], identity
    raise other_source(port, identity, found)


def other_source(name: str, wanted: str, found: str) -> InputError:
    instead = f", and {found} may be another infant's" if found else ""
    return InputError(f"{name}: {wanted} is not there{instead}. Bring it back, or give --other-source or --new-infant.")
