"""The findings in plain words, for the report and the terminal."""

from collections.abc import Iterator

from ..findings.findings import Findings
from ..findings.roles.continuity import ContinuityFinding
from ..findings.roles.grade import GradeFinding
from ..findings.roles.seizures import SeizureFinding
from ..findings.roles.severity import SeverityFinding
from ..findings.roles.states import StatesFinding
from ..findings.symmetry import CLEAR_ASYMMETRY
from .drawing import clock

GRADES = {1: "normal or mildly abnormal", 2: "moderately abnormal", 3: "severely abnormal", 4: "inactive"}
MOST_NAMED_CHANNELS = 2


def _spoken(name: str) -> str:
    return name.replace("-", " ")


def _seizures(findings: Findings) -> Iterator[str]:
    finding = findings.leading(SeizureFinding)
    if finding is None or finding.seizures is None:
        return
    seizures = finding.seizures
    if not seizures.count:
        yield "The seizure model found no seizure."
        return
    yield (
        f"The seizure model found {seizures.count} {'seizure' if seizures.count == 1 else 'seizures'}, "
        f"{seizures.total_s / 60:.1f} minutes in all, with {seizures.worst_hour_min:.1f} minutes "
        f"in the worst hour, from {clock(seizures.worst_hour_start_s)}."
    )


def _grade(findings: Findings) -> str:
    grade = findings.grade
    if grade is None:
        return "No HIE grade can be given; the notes say why."
    text = f"The HIE grade is {grade} ({GRADES[grade]})" if isinstance(grade, int) else f"The HIE grade is {grade}"
    by_model = findings.leading(GradeFinding)
    if by_model is None:
        return f"{text}, by rule."
    sureness = "with a clear majority" if by_model.grading.certain else "without a clear majority"
    return f"{text} by the model, {sureness}. By rule it is {findings.by_rule.grade or 'not known'}."


def _background_and_grade(findings: Findings) -> Iterator[str]:
    if findings.by_rule.background:
        yield f"The background is {_spoken(findings.by_rule.background)}."
    yield _grade(findings)
    grades = [grade for grade in findings.hourly_grades if grade is not None]
    if len(set(grades)) > 1:
        yield f"That grade lasts longest, but it changes: it is {grades[0]} at first and {grades[-1]} in the end."


def _bursts_and_amplitude(findings: Findings) -> Iterator[str]:
    bursts = findings.bursts.overall
    if bursts.percent is not None:
        yield (
            f"Bursts fill {bursts.percent:.0f} % of the time, {bursts.per_minute:.1f} a minute. "
            f"The longest interval between them is {bursts.max_ibi_s:.0f} s."
        )
    ranges = [
        f"{margins.lower_uv:.1f} to {margins.upper_uv:.1f} µV on {label}"
        for label, margins in findings.aeeg.by_channel.items()
        if margins.upper_uv
    ]
    if ranges:
        yield f"The aEEG runs from {' and '.join(ranges[:MOST_NAMED_CHANNELS])}."


def _background_models(findings: Findings) -> Iterator[str]:
    by_continuity = findings.leading(ContinuityFinding)
    if by_continuity and by_continuity.continuity:
        continuity = by_continuity.continuity
        yield f"The continuity model says {_spoken(continuity.commonest)} (score {continuity.score:.2f} of 1)."
    by_states = findings.leading(StatesFinding)
    if by_states and by_states.states:
        state = by_states.states.commonest
        yield f"The commonest state is {_spoken(state)} ({by_states.states.percent[state]:.0f} % of the time)."
    by_severity = findings.leading(SeverityFinding)
    if by_severity and by_severity.grading.grade:
        yield f"Between mild encephalopathy and worse, the model says {by_severity.grading.grade}."


def _asymmetry(findings: Findings) -> Iterator[str]:
    asymmetry = findings.symmetry.mean
    if asymmetry is not None and asymmetry > CLEAR_ASYMMETRY:
        yield f"The two sides differ clearly (asymmetry {asymmetry:.2f}, where 0 is none)."


def _limits(findings: Findings) -> Iterator[str]:
    if findings.quality.usable_percent is not None:
        recorded = clock(findings.timeline.duration_s)
        yield f"{findings.quality.usable_percent:.0f} % of the {recorded} recorded is usable."
    if findings.leading(SeizureFinding) is None:
        yield "Seizures were not looked for: no seizure model ran."
    simulated = [result.model.name for result in findings.models if result.model.card.simulated]
    if simulated:
        yield f"Trained on simulated EEG, and so no evidence about infants: the {' and '.join(simulated)} model."


def sentences(findings: Findings) -> list[str]:
    """The most urgent first."""
    parts = (_seizures, _background_and_grade, _bursts_and_amplitude, _background_models, _asymmetry, _limits)
    return [sentence for part in parts for sentence in part(findings)]
