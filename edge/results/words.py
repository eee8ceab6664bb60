"""The findings in plain words, for the report and the terminal."""

from collections.abc import Iterator

from ..findings.background import graded
from ..findings.cleaning import LEAST_NAMED_SHARE
from ..findings.finding import listed
from ..findings.findings import Findings
from ..findings.quality import FAULT_WORDS
from ..findings.roles.bursts import BurstFinding
from ..findings.roles.continuity import ContinuityFinding
from ..findings.roles.seizures import SeizureFinding
from ..findings.roles.severity import SeverityFinding
from ..findings.roles.states import StatesFinding
from ..findings.symmetry import CLEAR_ASYMMETRY
from .drawing import clock
from .headline import headline, spoken

MOST_NAMED_CHANNELS = 2
WITH_BURSTS = ("discontinuous", "burst-suppression")
MOST_BURST_PERCENT = 90  # with more, the EEG is continuous, and has no bursts to speak of


def _found_seizures(findings: Findings) -> Iterator[str]:
    finding = findings.leading(SeizureFinding)
    if finding is None or finding.seizures is None or not finding.seizures.count:
        return
    seizures = finding.seizures
    yield (
        f"The seizure model found {seizures.count} {'seizure' if seizures.count == 1 else 'seizures'}, "
        f"{seizures.total_s / 60:.1f} minutes in all, with {seizures.worst_hour_min:.1f} minutes "
        f"in the worst hour, from {clock(seizures.worst_hour_start_s)}."
    )


def _no_seizures(findings: Findings) -> Iterator[str]:
    finding = findings.leading(SeizureFinding)
    if finding is None:
        yield "Seizures were not looked for: no seizure model ran."
    elif finding.seizures is None:
        yield "The seizure model could not answer; the notes say why."
    elif not finding.seizures.count:
        yield "The seizure model found no seizure."


def _bursts(findings: Findings) -> Iterator[str]:
    """The detector marks much of a continuous EEG too, where that means nothing."""
    bursts = findings.bursts.overall
    backgrounds = [hour.verdict.background for hour in graded(findings.by_rule.hours)]
    in_bursts = [background in WITH_BURSTS for background in backgrounds]
    if bursts.percent is None or bursts.percent > MOST_BURST_PERCENT:
        return
    if findings.leading(BurstFinding) or (in_bursts and all(in_bursts)):
        yield f"Bursts fill {bursts.percent:.0f} % of the time, {bursts.per_minute:.1f} a minute."
    if findings.leading(BurstFinding) or set(backgrounds) != {"continuous"}:
        yield f"The longest interval without a burst is {bursts.max_ibi_s:.0f} s."


def _amplitude(findings: Findings) -> Iterator[str]:
    ranges = [
        f"{margins.lower_uv:.1f} to {margins.upper_uv:.1f} µV on {label}"
        for label, margins in findings.aeeg.by_channel.items()
        if margins.upper_uv and findings.by_rule.background_by_channel[label]
    ]
    if ranges:
        yield f"The aEEG runs from {' and '.join(ranges[:MOST_NAMED_CHANNELS])}."


def _background_models(findings: Findings) -> Iterator[str]:
    by_continuity = findings.leading(ContinuityFinding)
    if by_continuity and by_continuity.continuity:
        continuity = by_continuity.continuity
        yield f"The continuity model says {spoken(continuity.commonest)} (score {continuity.score:.2f} of 1)."
    by_states = findings.leading(StatesFinding)
    if by_states and by_states.states:
        state = by_states.states.commonest
        yield f"The commonest state is {spoken(state)} ({by_states.states.percent[state]:.0f} % of the time)."
    by_severity = findings.leading(SeverityFinding)
    if by_severity and by_severity.grading.grade:
        yield f"Between mild encephalopathy and worse, the model says {by_severity.grading.grade}."


def _asymmetry(findings: Findings) -> Iterator[str]:
    asymmetry = findings.symmetry.mean
    if asymmetry is not None and asymmetry > CLEAR_ASYMMETRY:
        yield f"The two sides differ clearly (asymmetry {asymmetry:.2f}, where 0 is none)."


def _removed(findings: Findings) -> Iterator[str]:
    least_s = LEAST_NAMED_SHARE * findings.timeline.duration_s
    removed = findings.cleaning.by_channel
    if sizes_uv := {label: own.rhythm_uv or 0 for label, own in removed.items() if own.rhythm_s > least_s}:
        yield (
            f"A steady rhythm of up to {max(sizes_uv.values()):.1f} µV RMS was removed from {listed(list(sizes_uv))}. "
            "A ventilator makes that, but so can a very steady seizure."
        )
    if sizes_uv := {label: own.heartbeat_uv or 0 for label, own in removed.items() if own.heartbeat_s > least_s}:
        yield f"Heartbeats of up to {max(sizes_uv.values()):.1f} µV RMS were removed from {listed(list(sizes_uv))}."
    if bridged := max(own.bridged_samples for own in removed.values()):
        yield f"Short gaps were filled in: {bridged} lost {'sample' if bridged == 1 else 'samples'}."


def _usable(findings: Findings) -> Iterator[str]:
    quality = findings.quality
    if quality.usable_percent is None:
        return
    channel_seconds = int(findings.timeline.duration_s) * len(quality.seconds)
    shares = {fault: sum(own[fault] for own in quality.seconds.values()) / channel_seconds for fault in FAULT_WORDS}
    named = sorted((fault for fault in shares if shares[fault] >= LEAST_NAMED_SHARE), key=lambda fault: -shares[fault])
    rest = "".join(f"; {100 * shares[fault]:.0f} % is {FAULT_WORDS[fault]}" for fault in named)
    yield f"{quality.usable_percent:.0f} % of the {clock(findings.timeline.duration_s)} recorded is usable{rest}."


def _limits(findings: Findings) -> Iterator[str]:
    if graded(findings.by_rule.epochs) or graded(findings.by_rule.hours) or findings.latest:
        yield "The grade is for term infants. A preterm or sedated infant's EEG can be discontinuous without injury."
    simulated = [result.model.name for result in findings.models if result.model.card.simulated]
    if simulated:
        yield f"Trained on simulated EEG, and so no evidence about infants: the {' and '.join(simulated)} model."


def urgent_sentences(findings: Findings) -> list[str]:
    return [*_found_seizures(findings), *headline(findings)]


def further_sentences(findings: Findings) -> list[str]:
    parts = (_no_seizures, _bursts, _amplitude, _background_models, _asymmetry, _removed, _usable, _limits)
    return [sentence for part in parts for sentence in part(findings)]


def sentences(findings: Findings) -> list[str]:
    return urgent_sentences(findings) + further_sentences(findings)
