"""A seizure model's findings in plain words. None found is never said without what was assessed."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

from ..files import JsonObject
from ..findings.finding import LEAST_ASSESSED_PERCENT, NAMED_SHORTFALL_PERCENT, listed, whole_percent
from ..findings.response import Burden, Response
from ..findings.roles.seizures import Seizures
from ..findings.timeline import Timeline
from ..kernels.stages.burden import HOUR_S
from ..recordings.times import elapsed

SIDE_WORDS = {"left": "on the left", "right": "on the right", "both": "on both sides", "midline": "on the midline"}
MOST_NOTE_CHARACTERS = 60  # in a sentence, or on the first page
AT_THE_END_S = 5  # the probability falls in a recording's last seconds, though the seizure goes on


def _counted(count: int, is_settled: bool = False) -> str:
    return f"{count}{'' if is_settled else ' possible'} {'seizure' if count == 1 else 'seizures'}"


def _sides(seizures: Seizures) -> str:
    counts = Counter(seizure.side for seizure in seizures.events if seizure.side)
    if len(counts) == 1 and counts.total() == seizures.count:
        return f" {SIDE_WORDS[next(iter(counts))]}"
    return f" ({', '.join(f'{count} {SIDE_WORDS[side]}' for side, count in counts.most_common())})" if counts else ""


def _less_assessed(percent: float, by_channel: Mapping[str, float]) -> dict[str, float]:
    return {label: own for label, own in by_channel.items() if own <= percent - NAMED_SHORTFALL_PERCENT}


def _found(seizures: Seizures, timeline: Timeline) -> str:
    onset_s, end_s = seizures.events[-1].span
    clock = timeline.clock
    end = clock.at(end_s)
    if end_s >= timeline.duration_s - AT_THE_END_S:
        end = "the end of the recording, where it may go on"
    elif end_s >= seizures.watched_until_s - AT_THE_END_S:
        end += ". Nothing after that was assessed, so it may go on"
    which = "" if seizures.count == 1 else f" {elapsed(seizures.total_s)} in all; the last"
    counted = _counted(seizures.count, all(seizure.is_settled for seizure in seizures.events))
    return f"{counted}{_sides(seizures)},{which} from {clock.at(onset_s)} to {end}."


def assessed_share(seizures: Seizures) -> str:
    less = _less_assessed(seizures.assessed_percent, seizures.assessed_percent_by_channel)
    return (f"{min(less.values()):.0f} to " if less else "") + whole_percent(seizures.assessed_percent)


def coverage(channels: Sequence[str], unread: Sequence[str]) -> str:
    return listed(channels) + (f", but not on {listed(unread, 'electrodes')}" if unread else "")


def headline(seizures: Seizures, timeline: Timeline, rejected_count: int) -> Iterator[str]:
    if seizures.status:
        yield (
            f"Possible status epilepticus: {seizures.worst_hour_min:.0f} minutes of seizure in the hour from "
            f"{timeline.clock.in_life(seizures.worst_hour_start_s)}."
        )
    less = _less_assessed(seizures.assessed_percent, seizures.assessed_percent_by_channel)
    assessed = f"{assessed_share(seizures)} of the recording{', depending on the channel,' * bool(less)}"
    if seizures.count:
        yield f"{_found(seizures, timeline)} {assessed} was assessed for seizures."
    elif rejected_count:
        yield f"{assessed} was assessed for seizures, and all that the model found there were rejected."
    elif seizures.assessed_percent < 1:
        yield "Seizures could not be assessed."
    elif seizures.assessed_percent < LEAST_ASSESSED_PERCENT:
        yield f"Seizures could be assessed in only {assessed.removesuffix(',')}. None was found there."
    else:
        yield f"{assessed} was assessed for seizures, and none was found there."
    yield f"Seizures were looked for on {coverage(seizures.channels, seizures.unread_electrodes)}."
    if less:
        yield (
            f"On {listed(sorted(less, key=less.__getitem__))} as little as {whole_percent(min(less.values()))} was "
            "assessed. A seizure there alone would not have been seen in the rest, and a large one can clip its "
            "channel."
        )


def of_another_model(name: str, seizures: Seizures, timeline: Timeline) -> str:
    return f"The further model {name} finds {_found(seizures, timeline)}"


def of_burden(burden: Burden) -> str:
    assessed = f"{whole_percent(burden.assessed_percent)} assessed"
    if burden.min_per_hour is None:
        return f"not known ({elapsed(burden.duration_s)}, {assessed})"
    is_hour = burden.duration_s == HOUR_S
    return f"{burden.min_per_hour:.1f} min/h ({'' if is_hour else f'in {elapsed(burden.duration_s)}, '}{assessed})"


def of_reduction(response: Response) -> str:
    if (percent := response.reduction_percent) is None:
        return "no percentage"
    return f"{whole_percent(percent)} less" if percent >= 0 else f"{-percent:.0f} % more"


def of_next(response: Response) -> str:
    until = response.until_next
    ongoing = f"one goes on for {elapsed(response.ongoing_s)}; " if response.ongoing_s else ""
    what = "the next after" if response.next_seizure_after_s else "no new one is found in"
    return f"{ongoing}{what} {elapsed(until.duration_s)} ({whole_percent(until.assessed_percent)} assessed)"


def of_response(response: Response, timeline: Timeline) -> str:
    what = f"“{response.note[:MOST_NOTE_CHARACTERS]}” at " * bool(response.note) + timeline.clock.at(
        response.at_s, False
    )
    change = f", which is {of_reduction(response)}" * (response.reduction_percent is not None)
    return (
        f"Seizures around {what}: {of_burden(response.before)} before, and {of_burden(response.after)} after{change}; "
        f"{of_next(response)}."
    )


def reliability(seizures: Seizures) -> str:
    start = f"A possible seizure has a probability above {seizures.threshold:g}."
    score = seizures.on_infants
    if score is None:
        return f"{start} The seizure model's sensitivity and specificity on real infants are not known."
    channels = "one channel" if score.channels == 1 else f"{score.channels} channels"
    at_level = "" if score.threshold == seizures.threshold else f" and a threshold of {score.threshold:g}"
    return (
        f"{start} On {score.data} of {score.infants} real infants, with {channels}{at_level}, "
        f"the model found {100 * score.sensitivity:.0f} % of the seizure time (sensitivity) and left alone "
        f"{100 * score.specificity:.0f} % of the rest (specificity). "
        "Its false alarms an hour on infants are not known."
    )


def of_hour(seizures: JsonObject | None) -> str:
    """For the report's table, from an hour's entry in the summary."""
    if seizures is None:
        return "not looked for"
    percent, least = seizures["assessed_percent"], seizures["least_assessed_percent"]
    share = (
        whole_percent(percent)
        if least > percent - NAMED_SHORTFALL_PERCENT
        else f"{least:.0f} to {whole_percent(percent)}"
    )
    if seizures["count"]:
        found = f"{seizures['count']}, for {elapsed(seizures['total_s'])}"
        return found if share == whole_percent(100) else f"{found} ({share} assessed)"
    return "not assessed" if percent < 1 else f"none in {share}"


def in_few_words(seizures: JsonObject | None) -> str:
    """For a batch, from the summary's entry."""
    if seizures is None:
        return "seizures not looked for"
    percent = seizures["assessed_percent"]
    assessed = f"{whole_percent(percent)} assessed"
    if less := _less_assessed(percent, seizures["assessed_percent_by_channel"]):
        assessed += f" ({whole_percent(min(less.values()))} on {min(less, key=less.__getitem__)})"
    channels, unread_count = seizures["channels"], len(seizures["unread_electrodes"])
    assessed += f", from {listed(channels) if len(channels) <= 2 else f'{len(channels)} channels'}"
    if unread_count:
        assessed += f", {unread_count} {'electrode' if unread_count == 1 else 'electrodes'} unread"
    if seizures["status"]:
        return f"possible status epilepticus, {assessed}"
    if seizures["count"]:
        return f"{_counted(seizures['count'])}, {assessed}"
    if percent < LEAST_ASSESSED_PERCENT:
        return "seizures not assessed" if percent < 1 else f"seizures mostly not assessed, {assessed}"
    return f"no seizure found, {assessed}"
