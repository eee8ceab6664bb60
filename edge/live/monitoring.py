"""Monitoring a live source: record it, analyse what was recorded, and announce events."""

import math
import threading
import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack, closing
from dataclasses import replace
from datetime import datetime
from pathlib import Path

import numpy as np

from ..analysis import Analysis, conclude
from ..errors import InputError
from ..files import PathLike, check_writable
from ..findings.finding import Event
from ..kernels.graph import Array
from ..models.image import Image
from ..models.model import Model
from ..pipeline.choosing import models_to_run, montage_for
from ..pipeline.pipeline import Pipeline
from ..pipeline.traces import Traces
from ..recordings.edf import GAP_CODE, SIMULATOR, EdfRecording
from ..recordings.edf_writer import SignalWriter, annotation
from .announcer import Announcer
from .feed import Feed
from .runs import new_run_folder
from .sources import Source, open_source

RECORDING_FILE = "recording.bdf"
RANGE_UV = 262144  # 24 bits of 1/32 µV, with room for any electrode offset
SYNC_S = 0.5


def _writer_for(name: str, source: Source) -> SignalWriter:
    rate_hz = source.signals[0].rate_hz
    if rate_hz.denominator != 1:
        raise InputError(
            f"{name}: its rate is no whole number of Hz, which the recording needs. Set the source to one."
        )
    equipment = f"{GAP_CODE},{SIMULATOR}" if source.simulated else GAP_CODE
    return SignalWriter([signal.label for signal in source.signals], int(rate_hz), RANGE_UV, equipment, bdf=True)


def _gap_note(block: Array, first_s: int, rate_hz: int) -> bytes:
    """For other programs, which see a missing sample as the lowest value."""
    missing = np.flatnonzero(np.isnan(block).all(axis=0))
    if not len(missing):
        return b""
    return annotation(first_s + missing[0] / rate_hz, (missing[-1] - missing[0] + 1) / rate_hz, "gap")


def monitor(
    source: PathLike,
    out: PathLike = "neoedge-results",
    *,
    models: Sequence[PathLike | Model | Image] = (),
    channels: str | None = None,
    rate_hz: float | None = None,
    units: str | None = None,
    speed: float = 1.0,
    duration_s: float | None = None,
    on_event: Callable[[Event], None] = lambda event: None,
    on_status: Callable[[str], None] = lambda message: None,
    stop: threading.Event | None = None,
    view: bool = False,
    seizures: bool = True,
    threshold: float | None = None,
) -> Analysis:
    """Monitor until the source ends, `duration_s` is over or `stop` is set.

    `source` is `serial:PORT`, `brainflow:BOARD`, `lsl:NAME`, `-` for standard input, or a file, which is
    replayed at `speed` times real time (0: at once). Each run gets a new folder under `out`, with
    recording.bdf and, at the end, the files of `analyze`. `seizures` and `threshold` are as there.
    """
    is_duration_sound = duration_s is None or 0 < duration_s < math.inf
    if not (speed >= 0 and is_duration_sound):
        raise InputError("give --speed from 0 up, and a --duration above 0.")
    name = str(source)
    loaded = models_to_run(models, seizures, threshold)
    check_writable(Path(out, "run"))
    with ExitStack() as stack:
        live = stack.enter_context(closing(open_source(name, speed, channels, rate_hz, units)))
        live.connect()
        montage = montage_for(name, live.signals, channels, loaded)
        writer = _writer_for(name, live)
        montage = replace(montage, signals=writer.signals)  # the pipeline sees just what a reader of the file will
        pipeline = Pipeline(montage, loaded, threshold=threshold, own_channels=not channels)
        folder = new_run_folder(Path(out))
        stack.enter_context(writer.writing(folder / RECORDING_FILE, datetime.now()))
        traces = Traces(pipeline.outputs, str(folder))
        announcer = Announcer(pipeline, montage.labels)
        on_status(f"ready: monitoring {', '.join(montage.labels)} at {montage.rate_hz} Hz into {folder}")
        if view:
            from .view import View  # Rich is slow to import

            screen = View(pipeline, montage.labels)
            stack.enter_context(screen.live)

        feed = Feed(live, stop or threading.Event(), on_status)
        synced_s = time.monotonic()
        for block in feed.seconds(math.ceil(duration_s) if duration_s else math.inf):
            stored = writer.append(block, _gap_note(block, writer.records, montage.rate_hz))
            if time.monotonic() > synced_s + SYNC_S:
                writer.sync()
                synced_s = time.monotonic()
            frames = pipeline.push([stored[index] for index in pipeline.indices])
            traces.append(frames)
            was_status = announcer.is_status
            for event in announcer.ended(frames):
                on_event(event)
            if announcer.is_status and not was_status:
                on_status("possible status epilepticus: seizures fill 30 minutes of the last hour")
            if view:
                screen.update(frames, writer.records, "no samples" if np.isnan(block[:, -1]).all() else "receiving")

    analysis = conclude(pipeline, traces, EdfRecording(folder / RECORDING_FILE), montage, [], "native")
    analysis.write(folder)
    for event in filter(announcer.is_new, analysis.iter_events()):
        on_event(event)
    return analysis
