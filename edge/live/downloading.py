"""Making a folder of what a device has kept of one stay."""

import json
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import timedelta
from fractions import Fraction
from itertools import islice
from pathlib import Path

import numpy as np

from ..analysis import Settings, findings_of
from ..arguments import with_plain_arguments
from ..errors import InputError
from ..files import JsonObject, PathLike, as_json, check_writable, replacing, write_whole
from ..marks.ledger import Ledger
from ..pipeline.choosing import model_options, models_to_run
from ..recordings.dates import without_date
from ..recordings.edf import GAP_CODE
from ..recordings.edf_writer import SignalWriter
from ..recordings.kept.files import LogFile, Notes, Shelf, read_clip, read_log, read_notes
from ..recordings.kept.recording import FORMAT_VERSION, KEPT_FILE, KeptRecording, path_in_store
from ..recordings.kept.runs import KeptRun
from ..results.words import urgent_sentences
from ..review.case import corrected_analysis
from .device.findings import read_entry
from .device.link import Link, RefusedError
from .device.ports import BAUD, port_and_baud
from .device.protocol import Condition, Failure, Packet
from .stay.folder import LONGEST_GAP_S
from .stay.recorder import RANGE_UV

FINDINGS_FILE = "findings.jsonl"
EEG_FOLDER = "seizure-eeg"


class _Store:
    """A device's, and the copy of it in a folder. Its files only grow, so only what is new is fetched."""

    def __init__(self, link: Link, out: Path) -> None:
        self._link, self._out = link, out
        self._fetched: dict[Path, bytes] = {}
        self.log_numbers, self.clip_numbers = link.list_files()

    def start_of(self, shelf: Shelf, number: int) -> tuple[bytes, int]:
        """Its first bytes and its size. It has none if it has just made room for another."""
        try:
            return self._link.read_file(shelf, number, 0)
        except RefusedError as refusal:
            if refusal.error != Failure.NO_SUCH_FILE:
                raise
            return b"", 0

    def fetch(self, shelf: Shelf, number: int) -> bytes:
        path = path_in_store(self._out, shelf, number)
        if path not in self._fetched:
            (content, size), held = self.start_of(shelf, number), path.read_bytes() if path.exists() else b""
            if held[: len(content)] != content[: len(held)]:
                raise _another_stay(self._out)
            content = max(content, held, key=len)
            while len(content) < size:
                content += self._link.read_file(shelf, number, len(content))[0]
            self._fetched[path] = content
        return self._fetched[path]

    def copy(self, shelf: Shelf, number: int) -> None:
        if content := self.fetch(shelf, number):
            write_whole(path_in_store(self._out, shelf, number), content)


def _another_stay(out: Path) -> InputError:
    return InputError(f"{out}: it holds another stay, or another device's. Choose another --out.")


@dataclass(frozen=True)
class _Run:
    """As far as its last file tells."""

    numbers: range  # of its files
    last: LogFile
    notes: Notes

    @property
    def is_idle(self) -> bool:
        """As when the headset is only switched on to be read."""
        return len(self.numbers) == 1 and not KeptRun([self.last], self.notes).has_usable_time

    def follows(self, before: "_Run") -> bool:
        """Whether the two make one stay. They do unless something says otherwise, as for a monitor."""
        if (self.notes.channels, self.notes.rate_hz) != (before.notes.channels, before.notes.rate_hz):
            return False
        if not (self.last.clocks and before.last.clocks):
            return True
        ended_at = before.last.clocks[-1].began_at + KeptRun([before.last], before.notes).end_s
        return self.last.clocks[-1].began_at < ended_at + LONGEST_GAP_S


def _stays(store: _Store) -> Iterator[list[_Run]]:
    """The latest first, and so are the runs of each. Idle runs at the end of a stay are left out."""
    runs: list[_Run] = []
    number = store.log_numbers.stop - 1
    while number in store.log_numbers:
        if not (last := read_log(store.fetch(Shelf.LOG, number))):  # the power was cut as it was made
            number -= 1
            continue
        first = min(number, max(last.first.run - 1, store.log_numbers.start))
        run = _Run(range(first, number + 1), last, read_notes(store.fetch(Shelf.NOTES, last.image_crc)))
        if runs and all(each.is_idle for each in runs):
            runs = []
        if runs and not runs[-1].follows(run):
            yield runs
            runs = []
        runs.append(run)
        if last.is_new_infant:
            yield runs
            runs = []
        number = first - 1
    yield from [runs] if runs else []


def _claim(out: Path, serial_number: int, runs: list[_Run]) -> None:
    """A folder takes later downloads of its own stay, and nothing else."""
    numbers = {run.last.first.run for run in runs}
    if (out / KEPT_FILE).exists():
        with suppress(ValueError, LookupError, TypeError):
            noted = json.loads((out / KEPT_FILE).read_bytes())
            if noted["serial_number"] == serial_number and numbers & set(noted["runs"]):
                numbers |= set(noted["runs"])
                return _write_index(out, serial_number, numbers)
        raise _another_stay(out)
    if out.exists() and any(out.iterdir()):
        raise InputError(f"{out}: it is not empty. Choose another --out.")
    _write_index(out, serial_number, numbers)


def _write_index(out: Path, serial_number: int, runs: set[int]) -> None:
    write_whole(
        out / KEPT_FILE, as_json({"format": FORMAT_VERSION, "serial_number": serial_number, "runs": sorted(runs)})
    )


def _copy(store: _Store, runs: list[_Run], say: Callable[[str], None]) -> None:
    """The oldest first, so that a download that is cut short is the start of the whole."""
    for run in reversed(runs):
        store.copy(Shelf.NOTES, run.last.image_crc)
    logs = [number for run in reversed(runs) for number in run.numbers]
    for count, number in enumerate(logs, 1):
        say(f"findings and trends: file {count} of {len(logs)}")
        store.copy(Shelf.LOG, number)
    own = {run.last.first.run for run in runs}
    for number in reversed(store.clip_numbers):
        clip = read_clip(store.start_of(Shelf.EEG, number)[0])
        if clip and clip.run < min(own):
            break
        if clip and clip.run in own:
            say(f"EEG: at most {number - store.clip_numbers.start + 1} files are left")
            store.copy(Shelf.EEG, number)


def _write_findings(recording: KeptRecording, path: Path) -> None:
    lines = []
    for onset_s, run in recording.runs:
        for entry in run.entries:
            if what := read_entry(Packet(entry.type, 0, entry.time_ms, entry.payload)):
                line = what.to_json()
                lines.append(json.dumps(line | {"onset": round(onset_s + line["onset"], 3), "run": run.number}) + "\n")
    write_whole(path, "".join(lines))


def _write_eeg(recording: KeptRecording, folder: Path, identify: bool) -> None:
    """For other programs. Each file is named by the second of the stay at which it starts."""
    signals, rate_hz = recording.signals, int(recording.signals[0].rate_hz)
    for start_s, stop_s in recording.eeg_spans:
        labels, sides = [each.label for each in signals], [each.side for each in signals]
        writer = SignalWriter(labels, rate_hz, RANGE_UV, GAP_CODE, bdf=True, sides=sides)
        start = recording.start and recording.start + timedelta(seconds=start_s)
        with (
            replacing(folder / f"from-{start_s:07.0f}s.bdf") as (draft,),
            writer.writing(draft, start if identify or not start else without_date(start)),
        ):
            writer.append(np.array(recording.read(range(len(signals)), Fraction(start_s), Fraction(stop_s))))


@with_plain_arguments
def download(
    port: PathLike,
    out: PathLike,
    *,
    earlier: int = 0,
    baud: int = BAUD,
    identify: bool = False,
    on_status: Callable[[str], None] = lambda words: None,
) -> JsonObject:
    """Fetch what a device has kept of its latest stay, or of one so many `earlier`, and write the report of that.

    `review` and `analyze` open the folder. The device goes on watching, and keeps all. A later download into the same
    folder adds what is new."""
    folder, (name, baud) = Path(out), port_and_baud(str(port), baud)
    check_writable(folder / KEPT_FILE)
    if earlier < 0:
        raise InputError("give --earlier from 0 up.")
    with Link.open(name, baud) as link:
        health = link.health()
        if not health.condition & Condition.HAS_STORE:
            raise InputError(f"{name}: it has no store. The reference headset has one, from release 0.4 on.")
        link.set_clock()
        store = _Store(link, folder)
        stays = list(islice(_stays(store), earlier + 2))
        if len(stays) <= earlier:
            cure = "Give a lower --earlier" if stays else "Flash an image, and let it run"
            raise InputError(f"{name}: its store holds {len(stays)} stay(s). {cure}.")
        _claim(folder, health.serial_number, stays[earlier])
        _copy(store, stays[earlier], on_status)
    recording = KeptRecording(folder / KEPT_FILE)
    _write_findings(recording, folder / FINDINGS_FILE)
    _write_eeg(recording, folder / EEG_FOLDER, identify)
    settings = Settings(models_to_run((), seizures=True, threshold=None), others=model_options((), seizures=True))
    analysis = corrected_analysis(recording, Ledger(folder, folder / KEPT_FILE, lambda: recording), settings)
    analysis.write(folder, identify=identify)
    return {
        "headline": urgent_sentences(findings_of(analysis)),
        "duration_s": float(recording.duration_s),
        "eeg_s": sum(span.duration_s for span in recording.eeg_spans),
        "runs": len(recording.runs),
        "has_earlier_stay": len(stays) > earlier + 1,
        "report": str(folder / "report.html"),
    }
