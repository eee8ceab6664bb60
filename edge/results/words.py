"""The findings in plain words, for the report and the terminal."""

from collections.abc import Iterator
from functools import partial

from ..findings.aeeg_trace import shown_channels
from ..findings.background import with_verdict
from ..findings.cleaning import LEAST_NAMED_SHARE, is_worth_naming
from ..findings.finding import listed, whole_percent
from ..findings.findings import Findings
from ..findings.quality import FAULT_WORDS
from ..findings.roles.bursts import BurstFinding
from ..findings.roles.continuity import ContinuityFinding
from ..findings.roles.seizures import SeizureFinding
from ..findings.roles.severity import SeverityFinding
from ..findings.roles.states import StatesFinding
from ..findings.sleep_wake import LONGEST_CYCLE_S
from ..findings.stretches import unknown_end, worse_channels
from ..findings.symmetry import CLEAR_ASYMMETRY
from ..findings.timeline import Timeline
from ..kernels.stages.burden import HOUR_S
from ..kernels.stages.verdict import SEVERE
from ..recordings.times import elapsed
from . import age_words, review_words, seizure_words
from .headline import headline, spoken, worse_sides

MOST_NAMED_CHANNELS = 2
WITH_BURSTS = ("discontinuous", "burst-suppression")
MOST_BURST_PERCENT = 90  # with more, the EEG is continuous, and has no bursts to speak of


def _reliability(findings: Findings) -> Iterator[str]:
    if finding := findings.leading(SeizureFinding):
        yield seizure_words.reliability(finding.seizures)


def _terms(findings: Findings) -> Iterator[str]:
    if (latest := findings.course.latest) and latest.background:
        has_worse_side = any(each.stop_s > latest.start_s for each in worse_channels(findings.by_rule))
        yield (
            f"The latest background{' of the better half' * has_worse_side} is "
            f"{latest.aeeg_pattern} in Hellström-Westas' aEEG terms, and {latest.acns_term} in the ACNS's."
        )


def milestone_words(findings: Findings) -> dict[str, str]:
    """By name. One that was not reached says whether it could have been seen."""
    milestones, clock, seizures = findings.course.milestones, findings.timeline.clock, findings.seizures

    def at(time_s: float | None, otherwise: str) -> str:
        return otherwise if time_s is None else clock.in_life(time_s, seconds=False)

    not_reached = "not reached" + ", nor expected at this age" * findings.timeline.is_preterm
    continuous = at(milestones.continuous_from_s, not_reached if findings.course.known else "not known")
    if milestones.first_continuous_s != milestones.continuous_from_s:
        continuous += f"; for a time already from {at(milestones.first_continuous_s, '')}"
    elif milestones.continuous_from_s == 0:
        continuous = "from the start"
    if milestones.continuous_from_s is not None and (unknown := unknown_end(findings.by_rule)):
        continuous += f"; but not known after {at(unknown.start_s, '')}"
    no_cycling = "not found" if findings.cycling.present is False else f"not known: {findings.cycling.reason}"
    no_seizure = f"none in the {whole_percent(seizures.assessed_percent)} assessed" if seizures else "not looked for"
    return {
        "Lasting continuous trace": continuous,
        "Sleep-wake cycling": at(milestones.cycling_from_s, no_cycling),
        "First seizure": at(milestones.first_seizure_s, no_seizure),
        "Last seizure": at(milestones.last_seizure_s, no_seizure),
    }


def assessed_words(findings: Findings) -> dict[str, str]:
    seizures, known_s = findings.seizures, sum(each.duration_s for each in findings.course.known)
    return {
        "Usable EEG": whole_percent(findings.quality.usable_percent or 0),
        "With a verdict on the background": whole_percent(round(100 * known_s / findings.timeline.duration_s, 2)),
        "Assessed for seizures": seizure_words.assessed_share(seizures) if seizures else "not looked for",
    }


def _recovery(findings: Findings) -> Iterator[str]:
    if findings.timeline.duration_s >= 2 * HOUR_S and findings.course.known and not findings.timeline.is_preterm:
        yield "{}: {}.".format(*next(iter(milestone_words(findings).items())))


def _bursts(findings: Findings) -> Iterator[str]:
    """The detector marks much of a continuous EEG too, where that means nothing."""
    bursts = findings.bursts.overall
    backgrounds = [hour.verdict.background for hour in with_verdict(findings.by_rule.hours)]
    in_bursts = [background in WITH_BURSTS for background in backgrounds]
    if bursts.percent is None or bursts.percent > MOST_BURST_PERCENT:
        return
    if bursts.per_minute and (findings.leading(BurstFinding) or (in_bursts and all(in_bursts))):
        yield f"Bursts fill {bursts.percent:.0f} % of the time, {bursts.per_minute:.1f} a minute."
    has_long_interval = any(epoch.verdict.rank >= SEVERE for epoch in findings.by_rule.epochs)
    is_telling = set(backgrounds) != {"continuous"} or has_long_interval
    if findings.leading(BurstFinding) or (is_telling and not findings.for_age):  # which has the rule's figure
        where = " on any channel" * (len(findings.timeline.channels) > 1)
        yield f"The longest interval without a burst{where} is {bursts.max_ibi_s:.0f} s."


def _amplitude(findings: Findings) -> Iterator[str]:
    ranges = {
        label: f"{margins.lower_uv:.1f} to {margins.upper_uv:.1f} µV on {label}"
        for label, margins in findings.aeeg.by_channel.items()
        if margins.upper_uv and findings.by_rule.background_by_channel[label]
    }
    sides = [findings.timeline.sides[findings.timeline.channels.index(label)] for label in ranges]
    if named := shown_channels(list(ranges), sides, MOST_NAMED_CHANNELS):
        yield f"The aEEG runs from {' and '.join(ranges[label] for label in named)}."


def _cycling(findings: Findings) -> Iterator[str]:
    cycling, timeline = findings.cycling, findings.timeline
    if cycling.present is False:
        yield f"No sleep-wake cycling is found in {elapsed(cycling.assessed_s)} of usable aEEG."
    if cycling.present is None and cycling.quiet_periods:
        yield f"Sleep-wake cycling is uncertain: {cycling.reason}."
    if not cycling.present:
        return
    first, last = cycling.quiet_periods[0], cycling.quiet_periods[-1]
    is_over = timeline.duration_s - last.start_s > LONGEST_CYCLE_S
    lacking = [label for label, present in cycling.by_channel.items() if present is False]
    yield (
        f"The aEEG suggests sleep-wake cycling from {timeline.clock.at(first.start_s)} to "
        f"{timeline.clock.at(last.stop_s)}{', and not after that' * is_over}: {len(cycling.quiet_periods)} periods of "
        f"quiet sleep, about {elapsed(cycling.median_cycle_s or 0)} apart."
        + (f" None is found on {listed(lacking)}." if lacking else "")
    )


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
    is_named = partial(is_worth_naming, duration_s=findings.timeline.duration_s)
    removed = {**findings.cleaning.by_channel, **findings.cleaning.elsewhere}
    if not findings.quality.usable_percent:  # then what cleaning took was no artefact on an EEG
        return
    if sizes_uv := {label: own.rhythm_uv or 0 for label, own in removed.items() if is_named(own.rhythm_s)}:
        yield (
            f"A steady rhythm of up to {max(sizes_uv.values()):.1f} µV RMS was removed from {listed(list(sizes_uv))}. "
            "A ventilator makes that, but so can a very steady seizure."
        )
    if sizes_uv := {label: own.heartbeat_uv or 0 for label, own in removed.items() if is_named(own.heartbeat_s)}:
        yield f"Heartbeats of up to {max(sizes_uv.values()):.1f} µV RMS were removed from {listed(list(sizes_uv))}."
    if bridged := max((own.bridged_samples for own in removed.values()), default=0):
        yield f"Short gaps were filled in: {bridged} lost {'sample' if bridged == 1 else 'samples'}."


def _usable(findings: Findings) -> Iterator[str]:
    quality = findings.quality
    if quality.usable_percent is None:
        return
    channel_seconds = int(findings.timeline.duration_s) * len(quality.seconds)
    shares = {fault: sum(own[fault] for own in quality.seconds.values()) / channel_seconds for fault in FAULT_WORDS}
    named = sorted((fault for fault in shares if shares[fault] >= LEAST_NAMED_SHARE), key=lambda fault: -shares[fault])
    rest = "".join(f"; {100 * shares[fault]:.0f} % is {FAULT_WORDS[fault]}" for fault in named)
    recorded = elapsed(findings.timeline.duration_s)
    yield f"{whole_percent(quality.usable_percent)} of the {recorded} recorded is usable{rest}."


def limits(findings: Findings) -> Iterator[str]:
    if findings.course.known:
        yield "Sedation and cooling can make an EEG discontinuous without injury."
    simulated = [result.model.name for result in findings.models if result.model.card.is_unproven]
    if simulated:
        yield f"Trained on simulated EEG, and so no evidence about infants: the {' and '.join(simulated)} model."


def _part(timeline: Timeline) -> Iterator[str]:
    if timeline.is_part:
        start, stop = timeline.clock.at(0), timeline.clock.at(timeline.duration_s)
        yield f"Only the part from {start} to {stop} was analysed. Here, the recording means that part."


def _lost_alarms(findings: Findings) -> Iterator[str]:
    if times := [findings.timeline.clock.at(time_s) for time_s in findings.lost_alarms_s]:
        yield (
            f"The monitor raised a seizure alarm at {listed(times, 'times')}, where this analysis finds none. "
            "That EEG was not kept or is left out, or the options have changed."
        )


def _states(findings: Findings) -> list[str]:
    """A bad side comes first. Seizures come next if there are any, and else after the background."""
    finding = findings.leading(SeizureFinding)
    corrections, of_sides = list(review_words.corrections(findings)), list(worse_sides(findings, leading=True))
    if finding is None:
        return [*of_sides, *headline(findings), "Seizures were not looked for.", *corrections]
    of_others = [
        seizure_words.of_another_model(result.model.name, result.finding.seizures, findings.timeline)
        for result in findings.models
        if isinstance(result.finding, SeizureFinding) and not result.leads and result.finding.seizures.count
    ]
    of_seizures = list(seizure_words.headline(finding.seizures, findings.timeline, len(finding.rejected)))
    if finding.seizures.count:
        found_count = 1 + finding.seizures.status
        found, coverage = of_seizures[:found_count], of_seizures[found_count:]
        return [*of_sides, *found, *corrections, *of_others, *headline(findings), *coverage]
    return [*of_sides, *of_others, *headline(findings), *of_seizures, *corrections]


def urgent_sentences(findings: Findings) -> list[str]:
    responses = [seizure_words.of_response(each, findings.timeline) for each in findings.responses]
    return [*_part(findings.timeline), *_lost_alarms(findings), *_states(findings), *responses]


def further_sentences(findings: Findings) -> list[str]:
    of_the_course = (_recovery, _terms, age_words.further, _reliability, _bursts, _amplitude, _cycling)
    parts = (*of_the_course, _background_models, _asymmetry, _removed, _usable, limits)
    return [sentence for part in parts for sentence in part(findings)]


def sentences(findings: Findings) -> list[str]:
    return urgent_sentences(findings) + further_sentences(findings)
