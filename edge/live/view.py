"""The terminal view of a monitor's state."""

import sys
from collections.abc import Iterator
from contextlib import closing, contextmanager

import numpy as np
from rich.console import Console
from rich.live import Live
from rich.table import Table
from rich.text import Text

from ..errors import InputError
from ..findings.aeeg_trace import aeeg_height
from ..pipeline.trace import Trace
from ..review.case import alarm_texts
from .keys import Keys
from .live_case import LiveCase

BARS = "▁▂▃▄▅▆▇█"
BAR_S = 15
MOST_ALARMS = 3
STANDARD_ERROR = 2


def _aeeg_bars(aeeg_uv: Trace) -> str:
    bar_count = int(len(aeeg_uv.values) * aeeg_uv.period_s // BAR_S)
    heights = aeeg_height(aeeg_uv.binned(BAR_S, bar_count, np.nanmax))
    return "".join("·" if np.isnan(height) else BARS[int((len(BARS) - 0.01) * height)] for height in heights)


class View:
    def __init__(self, case: LiveCase, live: Live, keys: Keys) -> None:
        self._case = case
        self._live = live
        self._keys = keys
        self._shown_alarm = 0  # the number of the latest reason that has been drawn
        self._problem = ""

    def _table(self) -> Table:
        situation = self._case.situation
        table = Table(title="neoedge: a research tool, not a medical device", show_header=False, title_justify="left")
        if alarms := situation.alarms:
            table.add_row("ALARM", Text("\n".join(alarm_texts(alarms, MOST_ALARMS))), style="bold white on red")
        for line in situation.lines:
            table.add_row(Text(line.label), Text(line.text, "bold red" if line.is_warning else ""))
        for label, aeeg_uv in self._case.recent_aeeg().items():
            table.add_row(Text(f"aEEG {label}"), _aeeg_bars(aeeg_uv))
        keys = f"note: {self._keys.typed}_" if self._keys.typed else "Enter acknowledges. Text and Enter make a note."
        table.add_row("Keys", Text(self._problem or keys))
        return table

    def _obey_keys(self) -> None:
        for line in self._keys.entered():
            self._problem = ""
            try:
                if line:
                    self._case.ledger.note("", self._case.now_s(), line)
                else:
                    self._case.acknowledge(self._shown_alarm)
            except (InputError, OSError) as error:
                self._problem = f"The note was not saved: {error}"

    def redraw(self) -> None:
        self._obey_keys()
        self._shown_alarm = max((each.number for each in self._case.situation.alarms), default=0)
        self._live.update(self._table(), refresh=True)


@contextmanager
def showing(case: LiveCase) -> Iterator[View]:
    live = Live(console=Console(file=sys.stderr), auto_refresh=False, redirect_stdout=sys.stdout.isatty())
    with live, closing(Keys(STANDARD_ERROR)) as keys:
        view = View(case, live, keys)
        yield view
        view.redraw()
