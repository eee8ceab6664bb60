"""Monitoring a live source: record it, analyse what was recorded, and announce events."""

import math
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, closing, suppress
from dataclasses import replace
from datetime import datetime
from itertools import count
from pathlib import Path
from threading import Event as Flag
from typing import Any

import numpy as np

from ..analysis import Analysis, conclude, montage_for
from ..errors import InputError
from ..files import PathLike, check_writable
from ..findings.sheet import Event
from ..kernels.graph import Array
from ..models.model import load
from ..pipeline.pipeline import Pipeline
from ..pipeline.traces import Traces
from ..recordings.edf import GAP_CODE, SIMULATOR, EdfRecording
from ..recordings.edf_writer import SignalWriter, annotation
from .announcer import Announcer
from .sources import Source, open_source

RANGE_UV = 262144  # 24 bits of 1/32 µV, with room for any electrode offset
SILENCE_S = 3.0


def _new_folder(out: Path) -> Path:
    out.mkdir(parents=True, exist_ok=True)
    for number in count(1):
        with suppress(FileExistsError):
            (folder := out / f"run-{number:03}").mkdir()
            break
    return folder


def _reconnected(source: Source) -> bool:
    signals = source.signals
    try:
        with suppress(Exception):  # what was held may be gone already
            source.close()
        source.connect()
    except (InputError, OSError):
        source.signals = signals
        return False
    if source.signals != signals:
        raise InputError("the source came back with other channels or another rate. Start the monitor again.")
    return True


def _blocks(source: Source, stop: Flag, say: Callable[[str], None]) -> Iterator[Array]:
    """Everything that the source gives, with NaN for the time that it was away, by this machine's clock."""
    rate_hz, heard_s = float(source.signals[0].rate_hz), time.monotonic()
    while not stop.is_set():
        try:
            block = source.read()
            if block is None:
                return
            if block.size:
                heard_s = time.monotonic()
            elif source.reconnects and time.monotonic() > heard_s + SILENCE_S:
                raise InputError("it has gone silent.")
        except (InputError, OSError) as error:
            if not source.reconnects:
                raise
            say(f"source lost: {error} Reconnecting.")
            is_back = False
            while not is_back and not stop.is_set():
                is_back = _reconnected(source)
                stop.wait(0 if is_back else 0.5)
                missed = int((time.monotonic() - heard_s) * rate_hz)
                heard_s += missed / rate_hz
                yield source.nothing(missed)
            say("source is back" if is_back else "stopped while the source was away")
        else:
            yield block


def _seconds(blocks: Iterator[Array], rate_hz: int, most_s: float) -> Iterator[Array]:
    """Whole seconds, which is what the file holds. The last is filled up with NaN."""
    held, left = np.empty((0, 0)), most_s * rate_hz
    for block in blocks:
        held = np.hstack([held, block]) if held.size else block
        whole = int(min(left, held.shape[1] // rate_hz * rate_hz))
        if whole:
            yield held[:, :whole]
            held, left = held[:, whole:], left - whole
        if left <= 0:
            return
    if held.size:
        yield np.pad(held, ((0, 0), (0, rate_hz - held.shape[1])), constant_values=np.nan)


def _gap_note(block: Array, first_s: int, rate_hz: int) -> bytes:
    """For other programs, which see a missing sample as the lowest value."""
    gone = np.flatnonzero(np.isnan(block).all(axis=0))
    return annotation(first_s + gone[0] / rate_hz, (gone[-1] - gone[0] + 1) / rate_hz, "gap") if len(gone) else b""


def monitor(
    source: PathLike,
    out: PathLike = "neoedge-results",
    *,
    models: Sequence[Any] = (),
    channels: str | None = None,
    rate_hz: float | None = None,
    units: str | None = None,
    speed: float = 1.0,
    duration_s: float | None = None,
    on_event: Callable[[Event], None] = lambda event: None,
    on_status: Callable[[str], None] = lambda message: None,
    stop: Flag | None = None,
    view: bool = False,
) -> Analysis:
    """Monitor until the source ends, `duration_s` is over or `stop` is set.

    `source` is `serial:PORT`, `brainflow:BOARD`, `lsl:NAME`, `-` for standard input, or a file, which is
    replayed at `speed` times real time (0: at once). Each run gets a new folder under `out`, with
    recording.bdf and, at the end, the files of `analyze`.
    """
    if not speed >= 0 or not (duration_s is None or 0 < duration_s < math.inf):
        raise InputError("give --speed from 0 up, and a --duration above 0.")
    loaded, name = [load(model) for model in models], str(source)
    check_writable(Path(out, "run"))
    with ExitStack() as stack:
        live = stack.enter_context(closing(open_source(name, speed, channels, rate_hz, units)))
        live.connect()
        montage = montage_for(name, live, channels, loaded)
        if live.signals[0].rate_hz.denominator != 1:
            raise InputError(
                f"{name}: its rate is no whole number of Hz, which the recording needs. Set the source to one."
            )
        labels, rate = [signal.label for signal in live.signals], int(live.signals[0].rate_hz)
        equipment = GAP_CODE + f",{SIMULATOR}" * live.simulated
        writer = SignalWriter(labels, rate, RANGE_UV, equipment, bdf=True)
        montage = replace(montage, signals=writer.signals)  # the pipeline sees just what a reader of the file will
        pipeline, folder = Pipeline(montage, loaded), _new_folder(Path(out))
        stack.enter_context(writer.writing(folder / "recording.bdf", datetime.now()))
        traces, announcer = (
            Traces(pipeline.outputs, str(folder)),
            Announcer(pipeline.outputs, pipeline.cards, montage.labels),
        )
        on_status(f"ready: monitoring {', '.join(montage.labels)} at {rate} Hz into {folder}")
        if view:
            from .view import View

            screen = View(pipeline.outputs, pipeline.cards, montage.labels)
            stack.enter_context(screen.live)
        synced_s, indices = time.monotonic(), montage.indices
        for block in _seconds(
            _blocks(live, stop or Flag(), on_status), rate, math.ceil(duration_s) if duration_s else math.inf
        ):
            stored = writer.append(block, _gap_note(block, writer.records, rate))
            if time.monotonic() > synced_s + 0.5:
                writer.sync()
                synced_s = time.monotonic()
            frames = pipeline.push([stored[index] for index in indices])
            traces.append(frames)
            for event in announcer.ended(frames):
                on_event(event)
            if view:
                screen.update(frames, writer.records, "no samples" if np.isnan(block[:, -1]).all() else "receiving")
    analysis = conclude(pipeline, traces, EdfRecording(folder / "recording.bdf"), montage, [], "native")
    analysis.write(folder)
    for event in filter(announcer.is_new, analysis.iter_events()):
        on_event(event)
    return analysis
