"""A headset with a store, built for this machine. Hosts reach it as they would a real one."""

import ctypes as c
import time
from contextlib import nullcontext

import numpy as np

from c_library import POINTER, Device, build, pointer_to
from neoedge.export.device.firmware import PROTOCOL, STORE
from neoedge.export.device.sources import LITTLEFS, PACKAGE_MACROS, unpacked
from neoedge.live.device import link
from support import ROOT

MB = 1 << 20
PORT = "serial:kept"


def build_with_store(out):
    littlefs = unpacked(LITTLEFS)
    sources = [ROOT / "tests/device/nor_flash.c", *STORE.glob("*.c"), *littlefs.glob("*.c")]
    build(out, *(f"-I{each}" for each in (STORE, PROTOCOL, littlefs)), *PACKAGE_MACROS, *sources)


class Keeping(Device):
    """`heard` has every finding that it made since its last boot."""

    def __init__(self, library, image, flash_bytes=8 * MB, **settings):
        self.flash_bytes, self.heard, self.is_in_range = flash_bytes, [], True
        self._battery_percent = 80
        library.start_store.restype = POINTER
        self.cells = np.ctypeslib.as_array((c.c_ubyte * flash_bytes).in_dll(library, "cells"))
        self.cells[:] = 0xFF
        self._changes_left, self._is_dead, self.wrong_writes = (
            c.c_int.in_dll(library, name) for name in ("changes_left", "is_dead", "broken_rules")
        )
        self.wrong_writes.value = 0
        usual = {
            "starts_by_itself": 1,
            "serial_number": 7,
            "packet_bytes": 64,
            "listener": lambda _, event: self.heard.append(event.contents.finding()),
            "battery_percent": lambda _: self._battery_percent,
        }
        super().__init__(library, **usual | settings)
        self.link.flash(image)

    def boot(self, changes_left=-1):
        self.heard = []
        self._is_dead.value, self._changes_left.value = 0, changes_left
        self.port.keeper = self.library.start_store(self.flash_bytes)
        return super().boot()

    @property
    def is_dead(self):
        return bool(self._is_dead.value)

    def set_dead(self, is_dead):
        self._is_dead.value = is_dead

    def play(self, rows, until_dead=False):
        samples = np.ascontiguousarray(np.transpose(rows), np.float32)
        return self.library.put_samples(self.handle, pointer_to(samples), *samples.shape, until_dead)

    def _send(self, context, packet, size):
        assert size <= self.port.packet_bytes
        if self.is_in_range:
            super()._send(context, packet, size)

    def plug_in(self, monkeypatch, while_waiting=lambda: time.sleep(0.01)):
        """As PORT. `while_waiting` is called whenever a host finds nothing to read."""
        device = self

        class Line:
            in_waiting = 0

            def write(self, data):
                assert len(data) <= device.port.packet_bytes
                if device.is_in_range:
                    device.write(data)

            def read(self, size):
                if not device.sent:
                    while_waiting()
                return device.read(size)

        def opened(name, baud):
            device.sent = b""
            return nullcontext(Line())

        monkeypatch.setattr(link, "opened", opened)
