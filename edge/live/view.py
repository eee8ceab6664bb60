"""The terminal view: the last ten minutes at a glance, and the worst so far."""

import sys
import time
from collections.abc import Sequence

import numpy as np
from rich.console import Console
from rich.live import Live
from rich.table import Table
from rich.text import Text

from ..findings.background import severity
from ..findings.quality import FAULT_WORDS
from ..findings.verdicts import LEAST_USABLE_S, Verdict, read_verdict
from ..kernels.graph import Array
from ..kernels.stages.faults import Fault
from ..kernels.stages.verdict import EPOCH_S, FRAME_S
from ..models import roles
from ..models.conclusions import HOUR_S, Conclusion
from ..models.keys import OutputKey, keys_of
from ..models.leaders import leader
from ..models.measures import Measure
from ..pipeline.pipeline import KeyedFrames, Pipeline
from ..pipeline.trace import Trace
from ..results.drawing import aeeg_height, clock

BARS = "▁▂▃▄▅▆▇█"
REMOVED = {Measure.REMOVED_RHYTHM: "a steady rhythm", Measure.REMOVED_HEARTBEAT: "heartbeats"}
BAR_S = 15
REDRAW_S = 0.5
STALE_S = 30
STALE = f"not known: no usable signal in the last {STALE_S} s"
YOUNG_SPAN_S = 2 * LEAST_USABLE_S  # until then, a span may lack a verdict for its age alone


class _RecentFrames:
    """Ten minutes of an output's first column."""

    def __init__(self, period_s: float) -> None:
        self.trace = Trace(np.empty(0), period_s)

    def append(self, frames: Array) -> None:
        period_s = self.trace.period_s
        self.trace = Trace(np.append(self.trace.values, frames[:, 0])[-round(EPOCH_S / period_s) :], period_s)


class _Verdicts:
    """Follows one output of the `verdict` stage."""

    def __init__(self, span_s: int) -> None:
        self.shown: Verdict | None = None  # on the span so far, or on the one before while this one is too young
        self.worst: Verdict | None = None  # of the spans that have ended
        self.worst_start_s = 0
        self._span_s = span_s
        self._seen_s = 0

    def append(self, frames: Array) -> None:
        for frame in frames:
            age_s = self._seen_s % self._span_s + FRAME_S
            self._seen_s += FRAME_S
            verdict = read_verdict(frame, age_s)
            if verdict.grade or age_s >= YOUNG_SPAN_S or self._seen_s < self._span_s:
                self.shown = verdict
            has_ended = age_s == self._span_s
            if has_ended and verdict.grade and (self.worst is None or severity(verdict) > severity(self.worst)):
                self.worst, self.worst_start_s = verdict, self._seen_s - self._span_s


def _state(verdict: Verdict | None) -> str:
    if verdict is None:
        return "not yet known"
    return f"{verdict.background}, grade {verdict.grade}" if verdict.grade else f"not known: {verdict.reason}"


def _aeeg_bars(aeeg_uv: Trace) -> str:
    bar_count = int(len(aeeg_uv.values) * aeeg_uv.period_s // BAR_S)
    heights = aeeg_height(aeeg_uv.binned(BAR_S, bar_count, np.nanmax))
    return "".join("·" if np.isnan(height) else BARS[int((len(BARS) - 0.01) * height)] for height in heights)


def _aeeg_margins(verdict: Verdict | None) -> str:
    if verdict is None or verdict.aeeg.lower_uv is None:
        return "no aEEG"
    return f"{verdict.aeeg.lower_uv:.1f}–{verdict.aeeg.upper_uv:.1f} µV"


def _signal_quality(faults: Trace) -> Text:
    if not len(faults.values):
        return Text("signal awaited", "green")
    fault = Fault(int(faults.values[-1]))
    return Text(f"signal {FAULT_WORDS.get(fault, 'usable')}", "green" if fault == Fault.USABLE else "red")


class View:
    def __init__(self, pipeline: Pipeline, channels: Sequence[str]) -> None:
        outputs = pipeline.outputs
        self._channels = channels
        self._has_simulated_model = any(model.card.is_unproven for model in pipeline.models)
        detector = leader(pipeline.cards, roles.SEIZURES)
        self._seizure_keys = keys_of(outputs, roles.ModelOutput.PROBABILITY, detector) if detector else []
        self._events_key = OutputKey(Conclusion.SEIZURE_EVENTS, model=detector) if detector else None
        kept = [
            key
            for name in (Measure.AEEG, Measure.QUALITY, Conclusion.INTERVALS, *REMOVED)
            for key in keys_of(outputs, name)
        ]
        kept += [self._events_key] if self._events_key else []
        self._recent = {key: _RecentFrames(float(outputs[key].period_s)) for key in kept + self._seizure_keys}
        of_epochs = [OutputKey(Conclusion.EPOCH), *keys_of(outputs, Conclusion.CHANNEL_EPOCH)]
        self._verdicts = {key: _Verdicts(EPOCH_S) for key in of_epochs}
        self._verdicts[OutputKey(Conclusion.HOUR)] = _Verdicts(HOUR_S)
        self._drawn_s = 0.0
        self.is_source_silent = False  # then no frames come that could show it
        self.live = Live(console=Console(file=sys.stderr), auto_refresh=False, redirect_stdout=sys.stdout.isatty())

    def _channel_lines(self, channel: int) -> Text:
        aeeg_uv = self._recent[OutputKey(Measure.AEEG, channel)].trace
        faults = self._recent[OutputKey(Measure.QUALITY, channel)].trace
        verdict = self._verdicts[OutputKey(Conclusion.CHANNEL_EPOCH, channel)].shown
        first_line = f"{_aeeg_margins(verdict)}  {_aeeg_bars(aeeg_uv)}\n"
        state = STALE if self._is_stale(channel) else _state(verdict)
        return Text.assemble(first_line, _signal_quality(faults), f" now{self._removed(channel)}\n{state}")

    def _is_stale(self, channel: int) -> bool:
        """A verdict stands while half of its span is usable, and would be taken for the present."""
        faults = self._recent[OutputKey(Measure.QUALITY, channel)].trace.values[-STALE_S:]
        return len(faults) == STALE_S and not np.any(faults == Fault.USABLE)

    def _removed(self, channel: int) -> str:
        latest_uv = {
            name: self._recent[OutputKey(measure, channel)].trace.values[-1:] for measure, name in REMOVED.items()
        }
        return "".join(f", {name} removed" for name, frame in latest_uv.items() if len(frame) and frame[0] > 0)

    def _longest_interval(self) -> str:
        intervals = self._recent[OutputKey(Conclusion.INTERVALS)].trace
        verdict = self._verdicts[OutputKey(Conclusion.EPOCH)].shown
        if verdict is None or verdict.interval_s is None:
            return "not known"
        return f"{np.abs(intervals.values).max(initial=0) * intervals.period_s:.0f} s"

    def table(self, elapsed_s: float, status: str) -> Table:
        epochs = self._verdicts[OutputKey(Conclusion.EPOCH)]
        table = Table(title="neoedge: a research tool, not a medical device", show_header=False, title_justify="left")
        table.add_row("Time", Text(f"{clock(elapsed_s)}  {status}"))
        if self.is_source_silent:
            table.add_row("Background", Text("not known: the source is silent", "bold red"))
            return table
        if self._events_key:
            lengths = self._recent[self._events_key].trace
            if len(lengths.values) and lengths.values[-1] > 0:
                table.add_row(
                    "Seizure", Text(f"possible, for {clock(lengths.values[-1] * lengths.period_s)}", "bold red")
                )
        is_stale = all(map(self._is_stale, range(len(self._channels))))
        table.add_row("Background", STALE if is_stale else _state(epochs.shown))
        table.add_row("This hour", STALE if is_stale else _state(self._verdicts[OutputKey(Conclusion.HOUR)].shown))
        if epochs.worst and epochs.shown and severity(epochs.worst) > severity(epochs.shown):
            table.add_row("Worse before", f"{_state(epochs.worst)}, from {clock(epochs.worst_start_s)}")
        for channel, label in enumerate(self._channels):
            table.add_row(Text(f"aEEG {label}"), self._channel_lines(channel))
        table.add_row("Longest IBI", self._longest_interval())
        for key in self._seizure_keys:
            probabilities = self._recent[key].trace.values
            is_known = len(probabilities) > 0 and not np.isnan(probabilities[-1])
            table.add_row("Seizure probability", f"{probabilities[-1]:.2f}" if is_known else "not known")
        table.add_row("Note", "grades are for term infants")
        if self._has_simulated_model:
            table.add_row("Note", "a model was trained on simulated EEG")
        return table

    def update(self, frames: KeyedFrames, elapsed_s: float, status: str) -> None:
        for followers in (self._recent, self._verdicts):
            for key, follower in followers.items():
                if key in frames:
                    follower.append(frames[key])
        if time.monotonic() > self._drawn_s + REDRAW_S:
            self.live.update(self.table(elapsed_s, status), refresh=True)
            self._drawn_s = time.monotonic()
