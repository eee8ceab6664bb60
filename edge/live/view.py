"""The terminal view: the last ten minutes at a glance."""

import sys
import time
from collections.abc import Mapping, Sequence

import numpy as np
from rich.console import Console
from rich.live import Live
from rich.table import Table
from rich.text import Text

from ..findings import leaders
from ..findings.bursts import burst_statistics
from ..findings.rule import EPOCH_S, Evidence, judge
from ..kernels.program import Output
from ..kernels.run import Frames
from ..kernels.stages.faults import Fault
from ..models.model import Card
from ..pipeline.traces import Trace
from ..results.drawing import aeeg_height, clock

BARS = " ▁▂▃▄▅▆▇█"


class View:
    def __init__(self, outputs: Mapping[str, Output], cards: Mapping[str, Card], channels: Sequence[str]) -> None:
        self._channels, self._cards, self._drawn_s = channels, cards, 0.0
        self._seizures = f"{leaders(cards).get('seizures')}/probability@0"
        shown = [key for key in outputs if key.startswith(("aeeg", "range", "bursts", "quality", self._seizures))]
        self._recent = {key: Trace(np.empty(0), float(outputs[key].period_s)) for key in shown}
        self._seen = dict.fromkeys(shown, 0)
        self.live = Live(console=Console(file=sys.stderr), auto_refresh=False, redirect_stdout=sys.stdout.isatty())

    def _greatest(self, name: str, start_s: float, stop_s: float) -> Trace:
        """Over the channels. Outputs come with different delays, so each is cut to the same time."""
        parts = []
        for key in (f"{name}@{k}" for k in range(len(self._channels))):
            trace = self._recent[key]
            dropped_s = (self._seen[key] - len(trace.values)) * trace.period_s
            parts.append(trace.between(start_s - dropped_s, stop_s - dropped_s).values)
        return Trace(np.fmax.reduce(parts), trace.period_s)

    def _channel_row(self, k: int) -> Text:
        aeeg, faults = self._recent[f"aeeg@{k}"], self._recent[f"quality@{k}"].values
        heights = aeeg_height(aeeg.binned(15, len(aeeg.values) // 30, np.nanmax))[-40:]
        bars = "".join("·" if np.isnan(height) else BARS[1 + int(7.99 * height)] for height in heights)
        margins = "{:.1f}–{:.1f} µV".format(*np.percentile(aeeg.known, [10, 90])) if len(aeeg.known) else "no aEEG yet"
        fault = Fault(int(faults[-1])) if len(faults) else Fault.USABLE
        quality = (
            "signal " + (fault.name.lower().replace("_", " ") if len(faults) else "awaited"),
            "red" if fault else "green",
        )
        return Text.assemble(f"{margins}  {bars}  ", quality)

    def table(self, elapsed_s: float, status: str) -> Table:
        table = Table(title="neoedge: a research tool, not a medical device", show_header=False, title_justify="left")
        table.add_row("Time", Text(f"{clock(elapsed_s)}  {status}"))
        for k, label in enumerate(self._channels):
            table.add_row(Text(f"aEEG {label}"), self._channel_row(k))
        stop_s = 2 * (min(self._seen[key] * x.period_s for key, x in self._recent.items() if "/" not in key) // 2)
        start_s = max(0, stop_s - EPOCH_S)
        bursts, aeeg, ranges = (self._greatest(name, start_s, stop_s) for name in ("bursts", "aeeg", "range"))
        verdict = judge(Evidence(bursts, aeeg, ranges, Trace(np.empty(0), 60)), stop_s - start_s)
        table.add_row("Background", verdict.background or f"not yet known: {verdict.reason}")
        longest_s = burst_statistics(bursts)["max_ibi_s"]
        table.add_row("Longest IBI", "not yet known" if longest_s is None else f"{longest_s:.0f} s")
        if self._seizures in self._recent:
            latest = self._recent[self._seizures].values[-1:]
            table.add_row("Seizure probability", f"{latest[0]:.2f}" if len(latest) and latest[0] >= 0 else "not known")
        if any(card.simulated for card in self._cards.values()):
            table.add_row("Note", "a model was trained on simulated EEG")
        return table

    def update(self, frames: Frames, elapsed_s: float, status: str) -> None:
        for key, trace in self._recent.items():
            if key in frames:
                values = np.append(trace.values, frames[key])[-round((EPOCH_S + 60) / trace.period_s) :]
                self._recent[key], self._seen[key] = Trace(values, trace.period_s), self._seen[key] + len(frames[key])
        if time.monotonic() > self._drawn_s + 0.5:
            self.live.update(self.table(elapsed_s, status), refresh=True)
            self._drawn_s = time.monotonic()
