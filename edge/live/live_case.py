"""A running monitor, as the page and the terminal view see it."""

import math
import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from ..analysis import Settings
from ..errors import InputError
from ..findings.roles.seizures import LEAST_ASSESSED_PERCENT
from ..marks.mark import NOTE
from ..pipeline.pipeline import KeyedFrames
from ..pipeline.trace import Trace
from ..recordings.coverage import unread_electrodes
from ..recordings.edf import EdfRecording
from ..recordings.recording import Recording
from ..recordings.spans import Span
from ..recordings.times import WallClock, elapsed
from ..results.seizure_words import coverage, whole_percent
from ..review.case import Case, Line, Situation
from .alarm import Alarm
from .cot_state import CotState
from .recorder import Recorder

RENEWED_S = 0.25


class LiveCase(Case):
    def __init__(self, source: str, recorder: Recorder, settings: Settings) -> None:
        folder = recorder.path.parent
        super().__init__(recorder.path, folder, settings, recorder.montage, recorder.pipeline, recorder.traces)
        self.title = f"{source}, {folder.name}"
        self.clock = WallClock.starting(recorder.start)
        self.alarm = Alarm(source, folder, self.clock)
        self._state = CotState(recorder.pipeline, recorder.montage.labels, self.clock)
        read = self.seizure_montage
        self._coverage = coverage(read.labels, unread_electrodes(read.signals, read.channels)) if self.detector else ""
        self._recorded_s = 0
        self._recorded_at_s = time.monotonic()
        self._status = "waiting for samples"
        self._is_silent = False
        self._renew()

    def recording(self) -> Recording:
        if not self._recorded_s:
            raise InputError("nothing has been recorded yet.")
        return EdfRecording(self.path)

    def now_s(self) -> float:
        """Time goes on while the source is silent."""
        return self._recorded_s + (math.floor(time.monotonic() - self._recorded_at_s) if self._is_silent else 0)

    def acknowledge(self, number: int) -> None:
        self.alarm.acknowledge(number)
        self.situation = replace(self.situation, alarms=self.alarm.reasons)

    def recent_aeeg(self) -> dict[str, Trace]:
        return {} if self._is_silent else self._state.recent_aeeg()

    def _seizure_lines(self) -> Iterator[Line]:
        percent = self._state.assessed_percent
        if status := self.alarm.status_so_far():
            yield Line("Status epilepticus", status, is_warning=True)
        if not self.detector:
            yield Line("Seizures", "not looked for")
        elif not percent and not self.alarm.seizures:
            yield Line("Seizures", "no time has been assessed yet", is_warning=percent is not None)
        else:
            text = f"{self.alarm.so_far(self.now_s())}; {whole_percent(percent or 0)} of the time assessed"
            yield Line("Seizures", text, bool(self.alarm.seizures) or (percent or 0) < LEAST_ASSESSED_PERCENT)
        if self._coverage:
            yield Line("Looked for on", self._coverage)
        if earlier := self.alarm.before_the_restart():
            yield Line("Seizures before the restart", earlier, is_warning=True)

    def _last_note(self) -> Iterator[Line]:
        with suppress(InputError, OSError):  # the page says what is wrong with the table
            if notes := [each for each in self.ledger.corrections if each.event == NOTE]:
                last = max(reversed(notes), key=lambda each: each.span)
                yield Line("Last note", f"{last.note}, at {self.clock.at(last.span.start_s)}")

    def _renew(self) -> None:
        time_text = f"{self.clock.at(self.now_s())}, {self._status}; {elapsed(self._recorded_s)} recorded"
        silent = [Line("Background", "not known: the source is silent", is_warning=True)]
        lines = [
            Line("Time", time_text, is_warning=self._status != "receiving"),
            *self._seizure_lines(),
            *(silent if self._is_silent else self._state.lines()),
            *self._last_note(),
        ]
        seizures = [
            each._replace(span=Span(each.span.start_s, self._state.decided_s)) if each.goes_on else each
            for each in self.alarm.seizures
        ]
        self.situation = Situation(self._recorded_s, lines, seizures, self.alarm.reasons, time.monotonic())

    def follow(self, frames: KeyedFrames, recorded_s: int, is_receiving: bool, is_silent: bool) -> bool:
        """Whether the situation has been renewed, which it is a few times a second."""
        self._state.append(frames)
        if recorded_s > self._recorded_s:
            self._recorded_s, self._recorded_at_s = recorded_s, time.monotonic()
        self._status, self._is_silent = "receiving" if is_receiving else "no samples", is_silent
        is_due = time.monotonic() > (self.situation.made_at_s or 0) + RENEWED_S
        if is_due or self.alarm.reasons != self.situation.alarms:
            self._renew()
            return True
        return False
