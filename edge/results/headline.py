"""What a reader must not miss: the latest state and the worst, and whatever makes them less comforting."""

from collections import defaultdict
from collections.abc import Iterator

from ..files import JsonObject
from ..findings.background import ByRule, Judged, graded, severity
from ..findings.finding import listed
from ..findings.findings import Findings
from ..findings.roles.grade import GradeFinding
from ..findings.stretches import SEVERE, Stretch, last_interval_s, severe_stretches, unknown_end
from ..findings.verdicts import Verdict
from ..kernels.stages.faults import Fault
from ..kernels.stages.verdict import EPOCH_S
from ..recordings.times import WallClock, elapsed
from .seizure_words import in_few_words

GRADES = {1: "normal or mildly abnormal", 2: "moderately abnormal", 3: "severely abnormal", 4: "inactive"}
LEAST_NAMED_RHYTHM_S = 30  # less is often a ventilator, in the seconds before cleaning has learnt it


def spoken(name: str | None) -> str:
    return (name or "not known").replace("-", " ")


def _grade(grade: int | str | None) -> str:
    return f"{grade} ({GRADES[grade]})" if isinstance(grade, int) else str(grade or "not known")


def _why(verdict: Verdict) -> str:
    """Where the grade does not follow from the background's name."""
    if verdict.background in ("continuous", "discontinuous") and (verdict.grade or 0) >= SEVERE:
        return (
            f", with an interval of {verdict.interval_s:.0f} s and waves of up to {verdict.range_eeg.upper_uv:.0f} µV"
        )
    return ""


def _state(verdict: Verdict) -> str:
    return f"{spoken(verdict.background)}, grade {_grade(verdict.grade)}{_why(verdict)}"


def _when(stretch: Stretch, by_rule: ByRule, clock: WallClock) -> str:
    end = "the end" if stretch.stop_s >= by_rule.epochs[-1].stop_s else clock.at(stretch.stop_s)
    return f"from {clock.at(stretch.start_s)} to {end}"


def _before_the_hours(by_rule: ByRule, clock: WallClock) -> Iterator[str]:
    """An hour's verdict may be out of date by the end, and it averages away a bad stretch or a bad channel."""
    if unknown := unknown_end(by_rule):
        yield f"The state at the end is not known. From {clock.at(unknown.start_s)} on, {unknown.verdict.reason}."
    if interval_s := last_interval_s(by_rule):
        yield f"The last minutes are too few to grade, but have an interval of {interval_s:.0f} s without activity."
    for stretch in severe_stretches(by_rule):
        where = f"On {listed(stretch.channels)}, the EEG" if stretch.channels else "The EEG"
        yield f"{where} {_when(stretch, by_rule, clock)} is {_state(stretch.verdict)}."


def _ungraded_hours(by_rule: ByRule) -> Iterator[str]:
    """A few last minutes are no hour."""
    hours = [hour for hour in by_rule.hours if hour.verdict.grade or hour.duration_s >= EPOCH_S]
    if count := sum(not hour.verdict.grade for hour in hours):
        graded_s = sum(hour.duration_s for hour in graded(hours))
        verb = "has" if count == 1 else "have"
        yield f"{count} of the {len(hours)} hours {verb} no grade, so this rests on {elapsed(graded_s)}."


def _by_hour(by_rule: ByRule, is_mixed: bool, clock: WallClock) -> Iterator[str]:
    hours = graded(by_rule.hours)
    latest = hours[-1]
    worst = max(hours, key=lambda hour: severity(hour.verdict))
    mildest = min(hours, key=lambda hour: severity(hour.verdict))
    if severity(worst.verdict) == severity(mildest.verdict):
        verdict = latest.verdict
        if is_mixed:
            yield f"Taken as whole hours and on all channels together, it is {_state(verdict)}, by rule."
        else:
            yield f"The background is {spoken(verdict.background)}."
            yield f"The HIE grade is {_grade(verdict.grade)}, by rule{_why(verdict)}."
        return
    yield f"The latest graded hour, from {clock.at(latest.start_s)}, is {_state(latest.verdict)}, by rule."
    if severity(worst.verdict) > severity(latest.verdict):
        yield f"The worst hour, from {clock.at(worst.start_s)}, is {_state(worst.verdict)}."
    else:
        yield f"No hour is worse. The mildest, from {clock.at(mildest.start_s)}, is {_state(mildest.verdict)}."


def _channels_that_differ(latest: Judged) -> str:
    """As "continuous on C3-P3; flat on C4-P4", or "" if they do not."""
    labels = defaultdict(list)
    for label, verdict in latest.by_channel.items():
        if verdict.background:
            labels[verdict.background].append(label)
    return "; ".join(f"{spoken(name)} on {listed(own)}" for name, own in labels.items()) if len(labels) > 1 else ""


def _unknown_channels(by_rule: ByRule, latest: Judged) -> list[Stretch]:
    """Those that have no verdict at the end, or in the latest hour, though the others do."""
    unknown = []
    for label, verdict in latest.by_channel.items():
        if (end := unknown_end(by_rule, label)) and not unknown_end(by_rule):
            unknown.append(end)
        elif verdict.grade is None:
            unknown.append(Stretch(latest.start_s, latest.stop_s, verdict, [label]))
    return unknown


def _channels(by_rule: ByRule, latest: Judged, clock: WallClock) -> Iterator[str]:
    if differing := _channels_that_differ(latest):
        when = f"Over the hour from {clock.at(latest.start_s)}, each" if len(by_rule.epochs) > 6 else "Over all, each"
        yield f"{when} channel on its own is: {differing}."
    if unknown := _unknown_channels(by_rule, latest):
        labels = listed([stretch.channels[0] for stretch in unknown])
        yield f"Nothing can be said of {labels} alone {_when(unknown[0], by_rule, clock)}: {unknown[0].verdict.reason}."


def _by_model(findings: Findings) -> Iterator[str]:
    finding = findings.leading(GradeFinding)
    if finding is None:
        return
    grades = [hour.grade for hour in finding.grading.hours if isinstance(hour.grade, int)]
    if len(set(grades)) > 1:
        yield f"By the model, the latest HIE grade is {_grade(grades[-1])} and the worst {_grade(max(grades))}."
    elif finding.grading.grade is None:
        yield "The model can give no HIE grade; the notes say why."
    else:
        sureness = "with a clear majority" if finding.grading.certain else "without a clear majority"
        yield f"The HIE grade is {_grade(grades[0] if grades else finding.grading.grade)} by the model, {sureness}."


def _rhythmic_s(findings: Findings) -> dict[str, int]:
    """By channel, where it is worth naming."""
    seconds = {label: own[Fault.RHYTHMIC] for label, own in findings.quality.seconds.items()}
    return {label: own_s for label, own_s in seconds.items() if own_s >= LEAST_NAMED_RHYTHM_S}


def headline(findings: Findings) -> Iterator[str]:
    by_rule, clock = findings.by_rule, findings.timeline.clock
    first = list(_before_the_hours(by_rule, clock))
    yield from first
    if hours := graded(by_rule.hours):
        yield from _by_hour(by_rule, is_mixed=bool(first), clock=clock)
        yield from _ungraded_hours(by_rule)
        yield from _channels(by_rule, hours[-1], clock)
    else:
        yield f"No HIE grade can be given by rule: {by_rule.hours[0].verdict.reason}."
    yield from _by_model(findings)
    if rhythmic_s := _rhythmic_s(findings):
        yield (
            f"Up to {max(rhythmic_s.values()) / 60:.1f} minutes of {listed(list(rhythmic_s))} are rhythmic, and count "
            "as no background. That can be a seizure, patting or a machine: look at the EEG."
        )


def cautions(findings: Findings) -> Iterator[str]:
    """In a few words each, what `latest` and `worst` leave unsaid."""
    by_rule, clock = findings.by_rule, findings.timeline.clock
    if findings.timeline.is_part:
        yield f"only from {clock.at(0)} to {clock.at(findings.timeline.duration_s)}"
    for stretch in severe_stretches(by_rule):
        where = f" on {listed(stretch.channels)}" if stretch.channels else ""
        yield f"{stretch.verdict.background}, grade {stretch.verdict.grade}{where} {_when(stretch, by_rule, clock)}"
    if interval_s := last_interval_s(by_rule):
        yield f"an interval of {interval_s:.0f} s at the end"
    if unknown := unknown_end(by_rule):
        yield f"no grade after {clock.at(unknown.start_s)}"
    if not (hours := graded(by_rule.hours)):
        yield str(by_rule.hours[0].verdict.reason)
    elif stretches := _unknown_channels(by_rule, hours[-1]):
        yield f"no verdict on {listed([stretch.channels[0] for stretch in stretches])}"
    if _rhythmic_s(findings):
        yield "rhythmic activity"


def one_line(summary: JsonObject) -> str:
    """For a batch. It reads the summary, since that may be kept from an earlier run."""

    def state(hour: JsonObject) -> str:
        return f"{hour['background'] or 'unknown'}, grade {hour['grade']}"

    latest, worst, seizures = summary["latest"], summary["worst"], summary.get("seizures")
    if latest:
        parts = [*summary["cautions"], f"latest hour {state(latest)}", f"worst hour {state(worst)}"]
    else:
        parts = ["no grade", *summary["cautions"]]
    parts.insert(0 if seizures and seizures["count"] else len(parts), in_few_words(seizures))
    return "; ".join(parts)
