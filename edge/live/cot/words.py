"""The state at the cot in words. The terminal and the page show the same lines, from a monitor or from a device."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

from ...findings.finding import LEAST_ASSESSED_PERCENT, NAMED_SHORTFALL_PERCENT, whole_percent
from ...findings.quality import FAULT_WORDS
from ...kernels.stages.contact import STALE_S, Reason
from ...kernels.stages.verdict import KINDS, SEVERE
from ...models.ages import interval_limit, is_preterm
from ...recordings.infant import weeks_and_days
from ...recordings.times import WallClock, elapsed
from ...review.shown import Found, Line
from .alarm import Alarm, Kind, Priority
from .state import Alarming, CotState

REASONS = {
    Reason.TOO_EARLY: "not yet known",
    Reason.TOO_LITTLE_USABLE: "not known: too little of these ten minutes is usable",
    Reason.FILLED_BY_SEIZURES: "not known: possible seizures fill these ten minutes",
    Reason.NO_SIGNAL: f"not known: no usable signal in the last {STALE_S} s",
    Reason.HIDDEN_BY_RHYTHM: f"not known: seizure or rhythmic activity hides the last {STALE_S} s",
}


def _named(background: str, grade: int | None) -> str:
    """Under 36 weeks there is no grade."""
    return f"{background}, grade {grade}" if grade else background


def verdict_of(state: CotState) -> str:
    return _named(state.background, state.grade) if state.background else REASONS.get(state.reason, "not known")


def _severity(background: str | None, grade: int | None) -> tuple[int, int]:
    return grade or 0, KINDS[background].severity if background else 0


def _is_severe(background: str, grade: int | None) -> bool:
    return grade >= SEVERE if grade else KINDS[background].severity > KINDS["discontinuous"].severity


def _is_troubling(state: CotState) -> bool:
    return _is_severe(state.background, state.grade) if state.background else state.reason != Reason.TOO_EARLY


def age_line(age_weeks: float | None, hours_of_life: float | None) -> Line:
    life = "" if hours_of_life is None else f"; {hours_of_life:.1f} h of life"
    if age_weeks is None:
        return Line("Age", f"not given, so grades are for a term infant{life}")
    return Line("Age", weeks_and_days(age_weeks) + ", so there is no HIE grade" * is_preterm(age_weeks) + life)


def channel_line(label: str, state: CotState, removed: str = "") -> Line:
    margins = f"; aEEG {state.aeeg_lower_uv:.1f}–{state.aeeg_upper_uv:.1f} µV" if state.aeeg_lower_uv else ""
    quality = "signal awaited" if state.fault is None else f"signal {FAULT_WORDS.get(state.fault, 'usable')} now"
    if Alarming.LEAD_OFF in state.alarms:
        return Line(label, f"lead off or loose; {quality}", is_warning=True)
    return Line(label, f"{verdict_of(state)}{margins}; {quality}{removed}", bool(state.fault) or _is_troubling(state))


def background_lines(state: CotState, clock: WallClock, age_weeks: float | None = None) -> Iterator[Line]:
    yield Line("Background", verdict_of(state), _is_troubling(state) or bool(state.worsened_grade))
    hour, worst = state.hour_grade, (state.worst_background or "", state.worst_grade)
    if not is_preterm(age_weeks) and (state.grade or not state.background):
        yield Line("This hour", f"grade {hour}" if hour else "not known", (hour or 0) >= SEVERE)
    if _severity(*worst) > _severity(state.background, state.grade):
        text = f"{_named(*worst)}, from {clock.at(state.worst_onset_s)}"
        yield Line("Worse before" if state.background else "Worst before", text, _is_severe(*worst))
    if state.interval_s is None:
        yield Line("Longest IBI", "not known")
    elif age_weeks and state.background:
        limit_s = interval_limit(age_weeks).interval_s
        yield Line("Longest IBI", f"{state.interval_s:.0f} s; up to {limit_s} s is normal", state.interval_s > limit_s)
    else:
        yield Line("Longest IBI", f"{state.interval_s:.0f} s")


def _last_seizure(state: CotState, last: Found | None, now_s: float, clock: WallClock, was_cut: bool) -> str:
    if state.in_seizure:
        return "; the last goes on" + (f", since {clock.at(last.span.start_s)}" if last and last.goes_on else "")
    ended = "was going on when the signal ended," if was_cut else "ended"
    return f"; the last {ended} {elapsed(max(0, now_s - last.span.stop_s))} ago" if last else ""


def _assessed(state: CotState, read: Sequence[str], by_channel: Mapping[str, CotState]) -> tuple[str, bool]:
    """In words, and whether that is a warning."""
    if state.assessed_percent is None:
        return "it is not known how much was assessed", True
    least = state.assessed_percent if state.least_assessed_percent is None else state.least_assessed_percent
    text = f"{whole_percent(least)} of the time assessed"
    if least <= state.assessed_percent - NAMED_SHORTFALL_PERCENT and state.least_assessed_channel < len(read):
        text = f"as little as {text}, on {read[state.least_assessed_channel]}"
    off = [label for label, own in by_channel.items() if Alarming.LEAD_OFF in own.alarms]
    return text + (f"; not now on {', '.join(off)}" if off else ""), bool(off) or least < LEAST_ASSESSED_PERCENT


def seizure_lines(
    state: CotState,
    by_channel: Mapping[str, CotState],
    read: Sequence[str],
    last: Found | None,
    now_s: float,
    clock: WallClock,
    was_cut: bool = False,
) -> Iterator[Line]:
    """`read` are the detector's channels. `was_cut` if the last seizure's end was not seen."""
    assessed, is_poor = _assessed(state, read, by_channel)
    if state.seizure_count is None:
        yield Line("Seizures", "not looked for")
    elif state.seizure_count:
        of_the_last = _last_seizure(state, last, now_s, clock, was_cut)
        yield Line("Seizures", f"{state.seizure_count} possible{of_the_last}; {assessed}", True)
    elif state.assessed_percent:
        yield Line("Seizures", f"none found; {assessed}", is_poor)
    else:
        yield Line("Seizures", "no time has been assessed yet", state.assessed_percent is not None)
    if state.seizure_count and state.last_hour_seizure_s is not None:
        yield Line(
            "In the last hour", f"{elapsed(state.last_hour_seizure_s)} of seizure", state.last_hour_seizure_s > 0
        )


def alarm_lines(alarms: Sequence[Alarm], clock: WallClock) -> Iterator[Line]:
    """What has happened, and what still holds though somebody has acknowledged it."""
    if status := [each for each in alarms if each.kind == Kind.STATUS_EPILEPTICUS]:
        first, last = clock.at(status[0].onset_s), status[-1]
        text = f"possible now; first at {first}" if last.holds else f"possible from {first} to {clock.at(last.end_s)}"
        yield Line("Status epilepticus", text, is_warning=True)
    if holding := [each for each in alarms if each.holds and each.acknowledged_at and each not in status]:
        yield Line("Acknowledged", "; ".join(each.in_words(clock) for each in holding), is_warning=True)
    if counts := Counter(
        each.kind.type.replace("-", " ") for each in alarms if each.kind.priority > Priority.INFORMATION
    ):
        yield Line("Alarms so far", ", ".join(f"{name} {count}" for name, count in counts.items()))
    if restarts := [each for each in alarms if each.kind == Kind.RESTART]:
        times = "once" if len(restarts) == 1 else f"{len(restarts)} times; the last time"
        last = restarts[-1]
        yield Line("Restarted", f"{times}, with a gap from {clock.at(last.onset_s)} to {clock.at(last.end_s)}")
