"""Monitoring a live source: record it, analyse what was recorded, and announce events."""

import math
import threading
from collections.abc import Callable, Sequence
from contextlib import ExitStack, closing, suppress
from pathlib import Path

import numpy as np

from ..analysis import Analysis
from ..arguments import with_plain_arguments
from ..errors import InputError
from ..files import PathLike, check_writable
from ..findings.finding import Event
from ..models.image import Image
from ..models.model import Model
from ..pipeline.choosing import models_to_run, montage_for
from .announcer import Announcer
from .feed import Feed
from .recorder import Recorder
from .sources import open_source


@with_plain_arguments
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
        feed = Feed(live, stop or threading.Event(), on_status)
        recorder = Recorder(live, feed.first_samples(), montage, loaded, threshold, own_channels=not channels)
        folder = stack.enter_context(recorder.recording_under(Path(out)))
        announcer = Announcer(recorder.pipeline, montage.labels)
        on_status(f"ready: monitoring {', '.join(montage.labels)} at {recorder.rate_hz} Hz into {folder}")
        if view:
            from .view import View  # Rich is slow to import

            screen = View(recorder.pipeline, montage.labels)
            stack.enter_context(screen.live)

        try:
            for block in feed.seconds(math.ceil(duration_s) if duration_s else math.inf):
                frames = recorder.take(block) if block.size else {}
                was_status = announcer.is_status
                for event in announcer.ended(frames):
                    on_event(event)
                if announcer.is_status and not was_status:
                    on_status("possible status epilepticus: seizures fill 30 minutes of the last hour")
                if view:
                    screen.is_source_silent = feed.is_silent
                    is_receiving = block.size > 0 and not np.isnan(block[:, -1]).all()
                    screen.update(frames, recorder.recorded_s, "receiving" if is_receiving else "no samples")
        except (Exception, KeyboardInterrupt):
            if recorder.is_in_step:
                with suppress(InputError, OSError):  # the first failure is the one to tell
                    recorder.report([*feed.notes, "The run was cut short."])
            raise
    analysis = recorder.report(feed.notes)
    for event in filter(announcer.is_new, analysis.iter_events()):
        on_event(event)
    return analysis
