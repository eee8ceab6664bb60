"""What a reader must not miss: the latest state and the worst, and whatever makes them less comforting."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from ..findings.background import ByRule, Judged, graded, severity
from ..findings.finding import listed
from ..findings.findings import Findings
from ..findings.roles.grade import GradeFinding
from ..findings.verdicts import Verdict
from ..kernels.stages.faults import Fault
from ..kernels.stages.verdict import EPOCH_S
from .drawing import clock

GRADES = {1: "normal or mildly abnormal", 2: "moderately abnormal", 3: "severely abnormal", 4: "inactive"}
SEVERE = 3  # ten minutes, or one channel, are named from this grade on. Milder ones differ by chance
LEAST_NAMED_RHYTHM_S = 30  # less is often a ventilator, in the seconds before cleaning has learnt it


def spoken(name: str | None) -> str:
    return (name or "not known").replace("-", " ")


def _grade(grade: int | str | None) -> str:
    return f"{grade} ({GRADES[grade]})" if isinstance(grade, int) else str(grade or "not known")


def _state(verdict: Verdict) -> str:
    return f"{spoken(verdict.background)}, grade {_grade(verdict.grade)}"


def _is_severe_beside(verdict: Verdict, other: Verdict) -> bool:
    return (verdict.grade or 0) >= max(SEVERE, (other.grade or 0) + 1)


def _the_end(by_rule: ByRule, latest: Judged) -> Iterator[str]:
    """An hour's grade may be out of date by the time that the recording ends."""
    end_s = by_rule.epochs[-1].stop_s
    known = graded(by_rule.epochs)
    known_until_s = known[-1].stop_s if known else latest.stop_s
    if end_s - known_until_s >= EPOCH_S:
        first_unknown = next(epoch for epoch in by_rule.epochs if epoch.stop_s > known_until_s)
        yield f"The state at the end is not known. From {clock(known_until_s)} on, {first_unknown.verdict.reason}."
    if known and _is_severe_beside(known[-1].verdict, latest.verdict):
        yield f"The last graded minutes, from {clock(known[-1].start_s)}, are worse: {_state(known[-1].verdict)}."


def _by_hour(hours: Sequence[Judged]) -> Iterator[str]:
    latest = hours[-1]
    worst = max(hours, key=lambda hour: severity(hour.verdict))
    mildest = min(hours, key=lambda hour: severity(hour.verdict))
    if severity(worst.verdict) == severity(mildest.verdict):
        yield f"The background is {spoken(latest.verdict.background)}."
        yield f"The HIE grade is {_grade(latest.verdict.grade)}, by rule."
        return
    yield f"The latest graded hour, from {clock(latest.start_s)}, is {_state(latest.verdict)}, by rule."
    if severity(worst.verdict) > severity(latest.verdict):
        yield f"The worst hour, from {clock(worst.start_s)}, is {_state(worst.verdict)}."
    else:
        yield f"No hour is worse. The mildest, from {clock(mildest.start_s)}, is {_state(mildest.verdict)}."


def _worst_epoch(by_rule: ByRule) -> Iterator[str]:
    """Also where its hour has no grade."""
    epochs = graded(by_rule.epochs)
    if not epochs:
        return
    worst = max(reversed(epochs), key=lambda epoch: severity(epoch.verdict))
    worst_hour = max((hour.verdict for hour in by_rule.hours), key=severity)
    is_said = worst is epochs[-1] and worst_hour.grade is not None
    if _is_severe_beside(worst.verdict, worst_hour) and not is_said:
        yield f"The worst ten minutes, from {clock(worst.start_s)}, are {_state(worst.verdict)}."


def _worse_channels(judged: Judged) -> list[str]:
    return [label for label, own in judged.by_channel.items() if _is_severe_beside(own, judged.verdict)]


def channels_in_words(backgrounds: Mapping[str, str | None]) -> str:
    """As "continuous on C3-P3; flat on C4-P4"."""
    labels = defaultdict(list)
    for label, background in backgrounds.items():
        labels[background].append(label)
    return "; ".join(f"{spoken(background)} on {listed(own)}" for background, own in labels.items())


def _channels(by_rule: ByRule, latest: Judged) -> Iterator[str]:
    """A good side hides a bad one from the verdict on all channels."""
    known = {label: own.background for label, own in latest.by_channel.items() if own.background}
    if len(set(known.values())) > 1 or _worse_channels(latest):
        when = f"From {clock(latest.start_s)}, each" if len(by_rule.hours) > 1 else "Each"
        yield f"{when} channel on its own is: {channels_in_words(known)}."
    if not _worse_channels(latest) and (others := [epoch for epoch in by_rule.epochs if _worse_channels(epoch)]):
        worst = max(reversed(others), key=lambda epoch: max(map(severity, epoch.by_channel.values())))
        label = max(worst.by_channel, key=lambda label: severity(worst.by_channel[label]))
        state = _state(worst.by_channel[label])
        yield f"In the ten minutes from {clock(worst.start_s)}, {label} on its own is {state}."
    if unknown := [label for label in latest.by_channel if label not in known]:
        reason = latest.by_channel[unknown[0]].reason
        yield f"Nothing can be said of {listed(unknown)} alone: {reason}."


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


def _rhythms(findings: Findings) -> Iterator[str]:
    rhythmic_s = {label: own[Fault.RHYTHMIC] for label, own in findings.quality.seconds.items()}
    if labels := [label for label, seconds in rhythmic_s.items() if seconds >= LEAST_NAMED_RHYTHM_S]:
        yield (
            f"Up to {max(rhythmic_s.values()) / 60:.1f} minutes of {listed(labels)} are rhythmic, and were left out. "
            "That can be a seizure, patting or a machine: look at the EEG."
        )


def headline(findings: Findings) -> Iterator[str]:
    by_rule = findings.by_rule
    if hours := graded(by_rule.hours):
        yield from _the_end(by_rule, hours[-1])
        yield from _by_hour(hours)
        yield from _worst_epoch(by_rule)
        yield from _channels(by_rule, hours[-1])
    else:
        yield f"No HIE grade can be given by rule: {by_rule.hours[0].verdict.reason}."
        yield from _worst_epoch(by_rule)
    yield from _by_model(findings)
    yield from _rhythms(findings)


def one_line(summary: Mapping[str, Any]) -> str:
    """For a batch. It reads the summary, since that may be kept from an earlier run."""

    def state(hour: Mapping[str, Any]) -> str:
        return f"{hour['background'] or 'unknown'}, grade {hour['grade']}"

    latest, worst = summary["latest"], summary["worst"]
    parts = [f"latest {state(latest)}", f"worst {state(worst)}"] if latest else ["no grade"]
    return "; ".join([*parts, *cautions(summary)])


def cautions(summary: Mapping[str, Any]) -> Iterator[str]:
    """In a few words, what the latest and the worst hour leave unsaid."""
    if latest := summary["latest"]:
        stop_s = latest["start_s"] + latest["duration_s"]
        if summary["duration_s"] - stop_s >= EPOCH_S:
            yield f"no grade after {clock(stop_s)}"
        last_hour = next(hour for hour in summary["hours"] if hour["start_s"] == latest["start_s"])
        backgrounds = {label: own["background"] for label, own in last_hour["by_channel"].items()}
        if len(set(backgrounds.values())) > 1:
            yield channels_in_words(backgrounds)
    if any(own["rhythmic_s"] >= LEAST_NAMED_RHYTHM_S for own in summary["quality"].values()):
        yield "rhythmic activity"
