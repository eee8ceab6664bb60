"""A device's findings and alarms, once and in order. Those that were not heard are fetched from its store."""

import json
import struct
from collections import deque
from collections.abc import Generator, Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from ...errors import InputError
from ...files import write_whole
from ...recordings.kept.files import Place, Shelf, read_log
from .findings import FINDING_PAYLOAD, AlarmChange, DeviceFinding, Vitals, read_entry
from .link import Link, RefusedError
from .protocol import Failure, Packet

PLACE = struct.Struct("<2I")  # it follows the payload of an entry that is kept
PLACE_FILE = "heard.json"  # in a stay's folder
TRIES = 2  # so that a monitor is not held up for long by a device that has gone


class Entry(NamedTuple):
    what: DeviceFinding | AlarmChange
    run: int  # 0 if it is not kept
    is_late: bool = False
    run_began_at: float | None = None  # in Unix time, where the store knows that


class Entries:
    """With no note of where it had come to, it begins with the device's present run."""

    def __init__(self, folder: Path, serial_number: int) -> None:
        self._path, self._serial_number = folder / PLACE_FILE, serial_number
        self._next: Place | None = None
        self._latest = Place(0, 0)  # that the device is known to have come to
        self._waiting: deque[tuple[Place, Packet]] = deque(maxlen=10_000)  # heard, but not yet in turn
        self._fetching: Iterator[list[Entry]] | None = None
        self._file = -1, b""  # the log that was read last, by its number
        self.lost_any = False
        with suppress(OSError, ValueError, LookupError, TypeError):
            noted = json.loads(self._path.read_bytes())
            if noted["serial_number"] == serial_number:
                self._next = Place(int(noted["run"]), int(noted["entries"]))

    @property
    def is_behind(self) -> bool:
        return self._next is not None and self._next < self._latest

    def note_place(self) -> None:
        """Call it once the entries have been dealt with."""
        if self._next:
            with suppress(OSError, InputError):
                write_whole(self._path, json.dumps({"serial_number": self._serial_number, **self._next._asdict()}))

    def _has_come_to(self, place: Place) -> None:
        if self._next is None or self._next.run > place.run:  # the second is a store that was erased
            self._next, self._latest, self._file = Place(place.run, 0), place, (-1, b"")
        self._latest = max(self._latest, place)

    def hear_vitals(self, vitals: Vitals) -> None:
        if vitals.run:
            self._has_come_to(Place(vitals.run, vitals.entries))

    def hear(self, packet: Packet) -> list[Entry]:
        place = Place(*PLACE.unpack_from(packet.payload + bytes(PLACE.size), FINDING_PAYLOAD.size))
        if not place.run:
            return [Entry(what, 0)] if (what := read_entry(packet)) else []
        self._has_come_to(Place(place.run, place.entries + 1))
        self._waiting.append((place, packet))
        return self._in_turn(is_late=False)

    def _taken(self, place: Place, packet: Packet, is_late: bool, began_at: float | None = None) -> list[Entry]:
        assert self._next
        if place < self._next:
            return []
        self._give_up_until(place)
        self._next = Place(place.run, place.entries + 1)
        return [Entry(what, place.run, is_late, began_at)] if (what := read_entry(packet)) else []

    def _in_turn(self, is_late: bool) -> list[Entry]:
        entries = []
        while self._waiting and self._next and self._waiting[0][0] <= self._next:
            entries += self._taken(*self._waiting.popleft(), is_late)
        return entries

    def _first_needed(self, link: Link, numbers: range) -> Generator[list[Entry], None, int]:
        """A run's number is one more than that of its first file."""
        assert self._next
        low, high = max(numbers.start, self._next.run - 1, self._file[0]), numbers.stop - 1
        while low < high:
            middle = (low + high + 1) // 2
            head = read_log(link.read_file(Shelf.LOG, middle, 0, TRIES)[0], head_only=True)
            low, high = (middle, high) if head and head.first <= self._next else (low, middle - 1)
            yield []
        return low

    def _fetch(self, link: Link) -> Iterator[list[Entry]]:
        link.hello()  # it may have been reset
        latest, (numbers, _) = self._latest, link.list_files(TRIES)
        first = yield from self._first_needed(link, numbers)
        for number in range(first, numbers.stop):
            content, size = self._file[1] if self._file[0] == number else b"", None
            while size is None or len(content) < size:
                more, size = link.read_file(Shelf.LOG, number, len(content), TRIES)
                self._file = number, (content := content + more)
                yield []
            if log := read_log(content):
                began_at = log.clocks[-1].began_at if log.clocks else None
                packets = ((each.place, Packet(each.type, 0, each.time_ms, each.payload)) for each in log.entries)
                yield [entry for place, packet in packets for entry in self._taken(place, packet, True, began_at)]
        self._give_up_until(latest)

    def _give_up_until(self, place: Place) -> None:
        assert self._next
        if self._next < place:
            self.lost_any |= place.entries > (self._next.entries if place.run == self._next.run else 0)
            self._next = place

    def catch_up(self, link: Link) -> list[Entry]:
        """A step of it, so that what is live can be heard in between."""
        self._fetching = self._fetching or self._fetch(link)
        try:
            return next(self._fetching)
        except StopIteration:
            self._fetching = None
        except InputError as error:
            self._fetching = None
            if not isinstance(error, RefusedError) or error.error not in (Failure.STORE_FAILS, Failure.NO_SUCH_FILE):
                raise
            self._give_up_until(self._waiting[0][0] if self._waiting else self._latest)  # or those would wait for ever
        return self._in_turn(is_late=True)

    def start_over(self) -> None:
        """On a new connection."""
        self._fetching = None
