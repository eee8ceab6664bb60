"""The terminal view: the last ten minutes at a glance."""

import sys
import time
from collections.abc import Sequence

import numpy as np
from rich.console import Console
from rich.live import Live
from rich.table import Table
from rich.text import Text

from ..findings.bursts import burst_statistics
from ..findings.leaders import leader
from ..findings.margins import AEEG
from ..findings.rule import EPOCH_S, Evidence, judge
from ..findings.symmetry import NO_SIDES
from ..findings.timeline import Span
from ..kernels.graph import Array
from ..kernels.stages.faults import Fault
from ..models import roles
from ..models.keys import OutputKey, keys_of
from ..models.measures import Measure
from ..pipeline.pipeline import KeyedFrames, Pipeline
from ..pipeline.trace import Trace
from ..results.drawing import aeeg_height, clock

SHOWN_MEASURES = (Measure.AEEG, Measure.RANGE, Measure.BURSTS, Measure.QUALITY)
KEPT_S = EPOCH_S + 60  # outputs come with different delays
BARS = "▁▂▃▄▅▆▇█"
BAR_S = 15
REDRAW_S = 0.5


class _RecentFrames:
    def __init__(self, period_s: float) -> None:
        self.trace = Trace(np.empty(0), period_s)
        self._frames_seen = 0

    @property
    def end_s(self) -> float:
        return self._frames_seen * self.trace.period_s

    def append(self, frames: Array) -> None:
        period_s = self.trace.period_s
        self.trace = Trace(np.append(self.trace.values, frames)[-round(KEPT_S / period_s) :], period_s)
        self._frames_seen += len(frames)

    def during(self, span: Span) -> Trace:
        dropped_s = (self._frames_seen - len(self.trace.values)) * self.trace.period_s
        return self.trace.between(span.start_s - dropped_s, span.stop_s - dropped_s)


def _aeeg_bars(aeeg_uv: Trace) -> str:
    bar_count = int(len(aeeg_uv.values) * aeeg_uv.period_s // BAR_S)
    heights = aeeg_height(aeeg_uv.binned(BAR_S, bar_count, np.nanmax))[-EPOCH_S // BAR_S :]
    return "".join("·" if np.isnan(height) else BARS[int((len(BARS) - 0.01) * height)] for height in heights)


def _aeeg_margins(aeeg_uv: Trace) -> str:
    if not len(aeeg_uv.known):
        return "no aEEG yet"
    lower_uv, upper_uv = np.percentile(aeeg_uv.known, AEEG.percentiles)
    return f"{lower_uv:.1f}–{upper_uv:.1f} µV"


def _signal_quality(faults: Trace) -> Text:
    if not len(faults.values):
        return Text("signal awaited", "green")
    fault = Fault(int(faults.values[-1]))
    return Text(f"signal {fault.name.lower().replace('_', ' ')}", "green" if fault == Fault.USABLE else "red")


class View:
    def __init__(self, pipeline: Pipeline, channels: Sequence[str]) -> None:
        self._channels = channels
        self._has_simulated_model = any(model.card.simulated for model in pipeline.models)
        self._measure_keys = [key for name in SHOWN_MEASURES for key in keys_of(pipeline.outputs, name)]
        detector = leader(pipeline.models, roles.SEIZURES)
        self._seizure_keys = keys_of(pipeline.outputs, roles.ModelOutput.PROBABILITY, detector.name) if detector else []
        shown = self._measure_keys + self._seizure_keys
        self._recent = {key: _RecentFrames(float(pipeline.outputs[key].period_s)) for key in shown}
        self._drawn_s = 0.0
        self.live = Live(console=Console(file=sys.stderr), auto_refresh=False, redirect_stdout=sys.stdout.isatty())

    def _last_epoch(self) -> Span:
        """It ends where every measure has come to, on a frame of the range EEG."""
        stop_s = 2 * (min(self._recent[key].end_s for key in self._measure_keys) // 2)
        return Span(max(0, stop_s - EPOCH_S), stop_s)

    def _greatest(self, measure: Measure, span: Span) -> Trace:
        """Over the channels."""
        traces = [self._recent[key].during(span) for key in keys_of(self._measure_keys, measure)]
        return Trace(np.fmax.reduce([trace.values for trace in traces]), traces[0].period_s)

    def _channel_line(self, channel: int) -> Text:
        aeeg_uv = self._recent[OutputKey(Measure.AEEG, channel)].trace
        faults = self._recent[OutputKey(Measure.QUALITY, channel)].trace
        return Text.assemble(f"{_aeeg_margins(aeeg_uv)}  {_aeeg_bars(aeeg_uv)}  ", _signal_quality(faults))

    def table(self, elapsed_s: float, status: str) -> Table:
        table = Table(title="neoedge: a research tool, not a medical device", show_header=False, title_justify="left")
        table.add_row("Time", Text(f"{clock(elapsed_s)}  {status}"))
        for channel, label in enumerate(self._channels):
            table.add_row(Text(f"aEEG {label}"), self._channel_line(channel))
        epoch = self._last_epoch()
        bursts = self._greatest(Measure.BURSTS, epoch)
        evidence = Evidence(bursts, self._greatest(Measure.AEEG, epoch), self._greatest(Measure.RANGE, epoch), NO_SIDES)
        verdict = judge(evidence, epoch.duration_s)
        table.add_row("Background", verdict.background or f"not yet known: {verdict.reason}")
        longest_s = burst_statistics(bursts).max_ibi_s
        table.add_row("Longest IBI", "not yet known" if longest_s is None else f"{longest_s:.0f} s")
        for key in self._seizure_keys:
            probabilities = self._recent[key].trace.values
            is_known = len(probabilities) > 0 and not np.isnan(probabilities[-1])
            table.add_row("Seizure probability", f"{probabilities[-1]:.2f}" if is_known else "not known")
        if self._has_simulated_model:
            table.add_row("Note", "a model was trained on simulated EEG")
        return table

    def update(self, frames: KeyedFrames, elapsed_s: float, status: str) -> None:
        for key, recent in self._recent.items():
            if key in frames:
                recent.append(frames[key])
        if time.monotonic() > self._drawn_s + REDRAW_S:
            self.live.update(self.table(elapsed_s, status), refresh=True)
            self._drawn_s = time.monotonic()
