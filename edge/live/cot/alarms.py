"""A stay's alarms. A condition raises one, and it waits for somebody even when the condition has ended."""

import math
import threading
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import datetime

from ...errors import InputError
from ...findings.quality import FAULT_WORDS
from ...kernels.stages.burden import STATUS_MIN
from ...kernels.stages.verdict import SEVERE
from .alarm import Alarm, Kind
from .state import Alarming, CotState

SAME_ONSET_S = 10  # what is computed again may begin a little sooner


def _now() -> str:
    return datetime.now().astimezone().isoformat(timespec="seconds")


def _worse(state: CotState, channel: str) -> Alarm:
    detail = f"grade {state.worsened_grade}" if state.grade or state.worst_grade else state.background or ""
    return Alarm(Kind.WORSE_BACKGROUND, detail, channel=channel, grade=state.worsened_grade or 0)


def conditions(state: CotState, by_channel: Mapping[str, CotState], seizure_about: str = "") -> Iterator[Alarm]:
    """Those that the engine says hold."""
    if Alarming.SEIZURE in state.alarms:
        yield Alarm(Kind.SEIZURE, seizure_about and f"at first {seizure_about}")
    if Alarming.STATUS in state.alarms:
        yield Alarm(Kind.STATUS_EPILEPTICUS, f"seizures fill {STATUS_MIN} minutes of an hour")
    if state.worsened_grade:
        yield _worse(state, "")
    if state.alarms & (Alarming.NO_SIGNAL | Alarming.UNASSESSED):
        yield Alarm(Kind.NO_SIGNAL, "" if Alarming.NO_SIGNAL in state.alarms else "a seizure could not be seen")
    for label, own in by_channel.items():
        if (own.worsened_grade or 0) >= max(SEVERE, (state.worsened_grade or 0) + 1):  # the better side hides it
            yield _worse(own, label)
        if Alarming.LEAD_OFF in own.alarms:
            yield Alarm(Kind.LEAD_OFF, FAULT_WORDS.get(own.fault, "") if own.fault else "", channel=label)


class Alarms:
    """Any thread may use it. An alarm's number is its place in `all`, which is replaced whole on each change."""

    def __init__(self, stored: Sequence[Alarm], store: Callable[[Sequence[Alarm]], None]) -> None:
        self.all = self._stored = self._told = tuple(stored)
        self._store = store
        self._lock = threading.RLock()

    def _change(self, number: int, alarm: Alarm) -> None:
        self.all = (*self.all[:number], alarm, *self.all[number + 1 :])

    def add(self, alarm: Alarm) -> None:
        with self._lock:
            self.all += (replace(alarm, raised_at=_now()),)

    def date_back(self, alarm: Alarm, onset_s: float, detail: str) -> None:
        with self._lock:
            if alarm in self.all:
                self._change(self.all.index(alarm), replace(alarm, onset_s=onset_s, detail=detail))

    def _found_again(self, wanted: Alarm, time_s: float) -> bool:
        for number, each in reversed(list(enumerate(self.all))):
            is_alike = (each.kind, each.channel) == (wanted.kind, wanted.channel) and each.grade >= wanted.grade
            if is_alike and each.onset_s - SAME_ONSET_S <= time_s < max(each.end_s, each.onset_s + 1):
                self._change(number, replace(each, end_s=math.inf))
                return True
        return False

    def follow(
        self,
        kinds: Collection[Kind],
        holding: Iterable[Alarm],
        time_s: float,
        *,
        may_raise: bool = True,
        may_be_known: bool = False,
        channel: str | None = None,
    ) -> None:
        """Of these kinds, just these hold at this time. `may_be_known` is for time that may have been seen before.

        With a `channel`, which is empty for all together, the other channels' stay as they are."""

        def is_meant(alarm: Alarm) -> bool:
            return alarm.kind in kinds and channel in (None, alarm.channel)

        wanted = {(each.kind, each.channel): each for each in filter(is_meant, holding)}
        with self._lock:
            covered = set()
            for number, each in enumerate(self.all):
                if not (each.holds and is_meant(each)) or (may_be_known and time_s < each.onset_s):
                    continue
                now = wanted.get((each.kind, each.channel))
                if now is None or now.grade > each.grade:
                    self._change(number, replace(each, end_s=max(time_s, each.onset_s)))
                    continue
                covered.add((each.kind, each.channel))
                if now.grade < each.grade:  # so that a second worsening is a new alarm
                    self._change(number, replace(each, grade=now.grade))
            for key, each in wanted.items():
                if key not in covered and not (may_be_known and self._found_again(each, time_s)) and may_raise:
                    self.add(replace(each, onset_s=time_s))

    def set(self, kind: Kind, holds: bool, time_s: float, detail: str = "") -> None:
        self.follow([kind], [Alarm(kind, detail)] * holds, time_s)

    def acknowledge(self, numbers: Collection[int], by: str) -> None:
        """Only those that this person has been shown."""
        if not by:
            raise InputError("an acknowledgement is kept under a name. Give yours.")
        with self._lock:
            for number, each in enumerate(self.all):
                if number in numbers and each.waits:
                    self._change(number, replace(each, acknowledged_at=_now(), acknowledged_by=by))
            self.keep()

    def waiting(self) -> list[tuple[int, Alarm]]:
        """With their numbers. The latest of each kind come first, the gravest on top, so that no kind hides another."""
        numbered = [(number, each) for number, each in enumerate(self.all) if each.waits]
        latest = {(each.kind, each.channel): number for number, each in numbered}.values()

        def place(number: int, alarm: Alarm) -> tuple[int, ...]:
            return number not in latest, -alarm.kind.priority, not alarm.holds, list(Kind).index(alarm.kind), -number

        return sorted(numbered, key=lambda each: place(*each))

    def news(self) -> list[Alarm]:
        """Those that have been raised since the last call."""
        told, self._told = self._told, self.all
        return list(self._told[len(told) :])

    def keep(self) -> None:
        """A full disk has an alarm of its own, and the next call tries again."""
        with self._lock, suppress(OSError, InputError):
            if self.all != self._stored:
                self._store(self.all)
                self._stored = self.all
