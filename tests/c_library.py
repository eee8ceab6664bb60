"""The C library and the protocol, built for this machine and driven through ctypes."""

import ctypes as c
import subprocess

import numpy as np

from neoedge.export.device.firmware import LIBRARY, PROTOCOL
from neoedge.kernels.stages.faults import Fault
from neoedge.live.device.findings import SIDES, DeviceFinding, FindingType, background_of
from neoedge.live.device.link import Link
from neoedge.live.device.protocol import DELIMITER, decoded
from support import program

ARENA_BYTES = 1 << 18
POINTER = c.c_void_p


def fields(kind, names):
    return [(name, kind) for name in names.split()]


class Event(c.Structure):
    _fields_ = (
        *fields(c.c_int, "type channel"),
        *fields(c.c_uint32, "onset_ms duration_ms"),
        *fields(c.c_int, "side fault background grade is_final"),
    )

    def finding(self):
        return DeviceFinding(
            *(FindingType(self.type), self.channel, self.onset_ms, self.duration_ms, SIDES[self.side]),
            Fault(self.fault) if self.fault else None,
            *(background_of(self.background), self.grade or None, bool(self.is_final)),
        )


class State(c.Structure):
    _fields_ = (
        *fields(c.c_int, "time_ms fault background grade"),
        *fields(c.c_float, "aeeg_lower_uv aeeg_upper_uv interval_s"),
        *fields(c.c_int, "hour_grade in_seizure seizure_count"),
        ("assessed_percent", c.c_float),
    )


class Overview(c.Structure):
    _fields_ = (
        *fields(c.c_int, "alarms reason worsened_grade worst_background worst_grade worst_onset_ms"),
        *fields(c.c_int, "last_hour_seizure_s least_assessed_channel"),
        ("least_assessed_percent", c.c_float),
    )


class Output(c.Structure):
    _fields_ = (("name", c.c_char_p), *fields(c.c_int, "node width"), *fields(c.c_float, "period_s delay_s"))


SINK = c.CFUNCTYPE(None, POINTER, c.c_int, c.POINTER(c.c_float), c.c_int)
LISTENER = c.CFUNCTYPE(None, POINTER, c.POINTER(Event))
NOTICE = c.CFUNCTYPE(None, POINTER)


class Port(c.Structure):
    _fields_ = (
        ("context", POINTER),
        ("send", c.CFUNCTYPE(None, POINTER, POINTER, c.c_int)),
        ("arena", POINTER),
        ("arena_size", c.c_int),
        ("image", POINTER),
        ("image_size", c.c_int),
        ("slots", POINTER),
        *fields(c.c_int, "slot_size page_size flash_word_size"),
        ("erase", c.CFUNCTYPE(None, POINTER, POINTER)),
        ("program", c.CFUNCTYPE(None, POINTER, POINTER, POINTER)),
        ("accepts", c.CFUNCTYPE(c.c_int, POINTER, POINTER, c.c_int, POINTER, c.c_int)),
        ("acquire", c.CFUNCTYPE(c.c_int, POINTER, c.c_int, c.c_int)),
        *fields(c.c_int, "ring_samples starts_by_itself"),
        ("listener", LISTENER),
        ("ticks", c.CFUNCTYPE(c.c_uint32, POINTER)),
        ("tick_hz", c.c_uint32),
        *fields(NOTICE, "keep_alive reboot"),
        *fields(c.c_int, "was_hung firmware_size static_ram"),
        ("stack_used", POINTER),
        *fields(c.c_int, "has_crashed serial_number packet_bytes"),
        ("is_signed", c.CFUNCTYPE(c.c_int, POINTER, POINTER, c.c_int, POINTER)),
        ("keeper", POINTER),
        *fields(c.c_int, "amplifier_hz amplifier_channels"),
        ("amplifier_range_uv", c.c_float),
        ("amplifier_error", c.CFUNCTYPE(c.c_int, POINTER)),
        ("measure_impedances", c.CFUNCTYPE(c.c_int, POINTER, c.c_int, c.POINTER(c.c_float))),
        ("battery_percent", c.CFUNCTYPE(c.c_int, POINTER)),
        ("core_hz", c.c_uint32),
    )


def build(out, *flags):
    sources = [LIBRARY / "neoedge.c", *PROTOCOL.glob("*.c")]
    usual = ["-std=c99", "-O1", "-shared", "-fPIC", "-fno-strict-aliasing", "-DNEOEDGE_ONE_LANE", f"-I{LIBRARY}"]
    draft = out.with_suffix(".draft")
    subprocess.run([program("gcc"), *usual, *flags, *sources, "-lm", "-o", draft], check=True)
    draft.replace(out)


def memory(content_or_size):
    """Aligned to 8 bytes at least."""
    size = content_or_size if isinstance(content_or_size, int) else len(content_or_size)
    buffer = (c.c_uint64 * (size // 8 + 1))()
    if not isinstance(content_or_size, int):
        c.memmove(buffer, content_or_size, size)
    return buffer


def pointer_to(samples):
    return samples.ctypes.data_as(POINTER)


class Engine:
    """An image that has been started for its findings, and gives its frames too."""

    def __init__(self, library, image):
        self.library, self.findings, self.frames = library, [], {}
        self.handle, self.image, self.arena = memory(256), memory(image), memory(ARENA_BYTES)
        self._listener = LISTENER(lambda _, event: self.findings.append(event.contents.finding()))
        self._sink = SINK(lambda _, node, values, count: self.frames.setdefault(node, []).extend(values[:count]))
        self.result = library.neoedge_start_findings(
            self.handle, self.image, len(image), self.arena, ARENA_BYTES, self._listener, None
        )

    def hear_frames(self):
        assert self.library.neoedge_set_sink(self.handle, self._sink) == 0

    def feed(self, rows):
        """Takes a row for each channel. Returns what each call did."""
        samples = np.ascontiguousarray(np.transpose(rows), np.float32)
        addresses = range(samples.ctypes.data, samples.ctypes.data + samples.nbytes, samples.strides[0])
        results = [self.library.neoedge_feed(self.handle, POINTER(address)) for address in addresses]
        assert min(results) >= 0
        return results

    def finish(self):
        assert self.library.neoedge_finish(self.handle) == 0

    def state(self, channel=-1):
        state = State()
        assert self.library.neoedge_get_state(self.handle, channel, c.byref(state)) == 0
        return state

    def overview(self, channel=-1):
        overview = Overview()
        assert self.library.neoedge_get_overview(self.handle, channel, c.byref(overview)) == 0
        return overview


class Device:
    """The protocol over a port of Python functions. To a `Link` it is a serial port.

    Its flash is as strict as an STM32's: whole words at their own multiples, once for each erase."""

    SLOT_BYTES, PAGE_BYTES = 1 << 18, 2048

    def __init__(self, library, **settings):
        self.library, self.sent, self.broken_rules, self.amplifier = library, b"", [], None
        self.operations_left = np.inf  # of the flash, until the power is cut
        self.handle, self.arena = memory(1024), memory(ARENA_BYTES)
        self.flash, self._written = memory(b"\xff" * 2 * self.SLOT_BYTES), set()
        usual = {
            "send": self._send,
            "arena": c.addressof(self.arena),
            "arena_size": ARENA_BYTES,
            "slots": c.addressof(self.flash),
            "slot_size": self.SLOT_BYTES,
            "page_size": self.PAGE_BYTES,
            "flash_word_size": 8,
            "erase": self._erase,
            "program": self._program,
            "acquire": self._acquire,
            "ring_samples": 8,
        }
        kinds = dict(Port._fields_)
        self.port = Port(**{key: kinds[key](x) if callable(x) else x for key, x in (usual | settings).items()})
        self.result = self.boot()

    def boot(self):
        self.operations_left = np.inf
        self.link = Link(self, "device", patience_s=0.05)
        result = self.library.neoedge_device_start(self.handle, c.byref(self.port))
        if self.library.neoedge_device_receive(self.handle, None, 0) == 0:
            self.link.hello()
        return result

    def _send(self, _, packet, size):
        self.sent += c.string_at(packet, size)

    def _acquire(self, _, channels, rate_hz):
        self.amplifier = (channels, rate_hz) if channels else None
        return 0

    def _has_power(self):
        self.operations_left -= 1
        return self.operations_left >= 0

    def _erase(self, _, page):
        offset = page - c.addressof(self.flash)
        if offset % self.PAGE_BYTES or not 0 <= offset < 2 * self.SLOT_BYTES:
            self.broken_rules.append(("erase", offset))
        elif self._has_power():
            c.memset(page, 0xFF, self.PAGE_BYTES)
            self._written -= set(range(offset, offset + self.PAGE_BYTES))

    def _program(self, _, target, words):
        offset, size = target - c.addressof(self.flash), self.port.flash_word_size
        if not self._has_power():
            return
        if offset % size or offset in self._written or not 0 <= offset < 2 * self.SLOT_BYTES:
            self.broken_rules.append(("program", offset))
        else:
            c.memmove(target, words, size)
            self._written.add(offset)

    in_waiting = 0

    def write(self, data):
        assert self.library.neoedge_device_receive(self.handle, data, len(data)) == 0

    def read(self, _):
        sent, self.sent = self.sent, b""
        return sent

    def packets(self):
        return [decoded(part) for part in self.read(0).split(DELIMITER) if part]

    def put(self, rows, leads_off=0, polls=True):
        """Takes a row for each channel, as an interrupt would."""
        for sample in np.ascontiguousarray(np.transpose(rows), np.float32):
            self.library.neoedge_device_put(self.handle, pointer_to(sample), leads_off)
            if polls:
                self.poll()

    def poll(self):
        while self.library.neoedge_device_poll(self.handle):
            pass
