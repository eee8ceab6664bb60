"""Comparing one recording before and after an intervention.

An infant's state changes by itself, over tens of minutes. So the minutes of a period are no independent samples of
it: at worst a whole period is a single one. A change is therefore held against how far the measure wanders anyway.
"""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from scipy import stats

from ..analysis import analyze, corrected
from ..arguments import with_plain_arguments
from ..errors import InputError
from ..files import PathLike
from ..findings.finding import listed
from ..findings.timeline import BIN_S
from ..kernels.graph import Array
from ..recordings.opening import RecordingLike, open_recording
from ..recordings.times import seconds_at
from .data.agreement import figure
from .data.doubts import simulation_notes

USUAL_MEASURES = ("low_amplitude_mean_s", "bursts_per_minute", "burst_percent")
BINS_PER_MINUTE = 60 // BIN_S
PERIOD_MINUTES = 20
MIN_PERIOD_MINUTES = 3  # usable ones
BEFORE = -1  # periods are numbered from the intervention
AFTER = 0
BLOCKS_IN_PERIOD = 4
WANDERING_PERIODS = 6  # before the intervention, from which the usual wandering is taken
CYCLE_PERIODS = 3  # a sleep cycle takes about an hour
RESAMPLES = 2000
ERROR_SHARE = 0.1  # intervals run from 5 to 95 %
SHORT_BASELINE = (
    "There is under an hour of usable EEG before the intervention, so a change of sleep state may look like its effect."
)

Periods = Mapping[int, Array]  # by number, the usable minutes of each


def _minutes(trend: Array, at_s: float) -> Array:
    """A row of each minute's start, in minutes from `at_s`, and a row of its mean. NaN unless all of it is usable."""
    minutes_before, first_bin = divmod(round(at_s / BIN_S), BINS_PER_MINUTE)
    minute_count = (len(trend) - first_bin) // BINS_PER_MINUTE
    bins = trend[first_bin:][: minute_count * BINS_PER_MINUTE]
    return np.array([np.arange(minute_count) - minutes_before, bins.reshape(-1, BINS_PER_MINUTE).mean(axis=1)])


def _periods(minutes: Array) -> Periods:
    """Those that have enough usable minutes."""
    starts, values = minutes[:, ~np.isnan(minutes[1])]
    numbers = (starts // PERIOD_MINUTES).astype(int)
    periods = {number: values[numbers == number] for number in np.unique(numbers).tolist()}
    return {number: own for number, own in periods.items() if len(own) >= MIN_PERIOD_MINUTES}


def _block_means(values: Array) -> list[float]:
    """Of about five minutes each. Few minutes make shorter blocks, which wander more."""
    return [block.mean() for block in np.array_split(values, min(BLOCKS_IN_PERIOD, len(values)))]


def _median(values: Array, rng: np.random.Generator) -> dict[str, Any]:
    """With a bootstrap interval from runs of minutes, which go round from the period's end to its start."""
    run = math.ceil(len(values) / BLOCKS_IN_PERIOD)
    firsts = rng.integers(len(values), size=(RESAMPLES, BLOCKS_IN_PERIOD, 1))
    resampled = values[(firsts + np.arange(run)) % len(values)].reshape(RESAMPLES, -1)
    interval = np.quantile(np.median(resampled, axis=1), [ERROR_SHARE / 2, 1 - ERROR_SHARE / 2])
    return {"median": figure(np.median(values)), "interval": [figure(end) for end in interval]}


def _change(periods: Periods, error_share: float) -> dict[str, Any]:
    """A t interval in which each of the two periods counts as one block.

    Without an effect, the period after would wander as the time before did. Where it wanders more, that counts."""
    before = [
        mean for number in periods if -WANDERING_PERIODS <= number < AFTER for mean in _block_means(periods[number])
    ]
    after = _block_means(periods[AFTER])
    variance = np.var(before, ddof=1) + max(np.var(before, ddof=1), np.var(after, ddof=1))
    reach = stats.t.isf(error_share / 2, len(before) + len(after) - 2) * math.sqrt(variance)
    change = np.median(periods[AFTER]) - np.median(periods[BEFORE])
    return {"median": figure(change), "interval": [figure(change - reach), figure(change + reach)]}


def _course(periods: Periods, error_share: float, seed: int) -> dict[str, Any]:
    rng = np.random.default_rng(seed)
    medians = {number: _median(values, rng) for number, values in periods.items()}
    change = _change(periods, error_share)
    low, high = change["interval"]
    return {
        "changed": low > 0 or high < 0,
        "before": medians[BEFORE],
        "after": medians[AFTER],
        "change": change,
        "periods": [
            {"from_intervention_s": number * PERIOD_MINUTES * 60, "minutes": len(periods[number]), **median}
            for number, median in medians.items()
        ],
    }


def _measures_named(measure: str | Sequence[str], trends: Mapping[str, Array]) -> list[str]:
    numeric = [name for name, column in trends.items() if column.dtype.kind == "f"]
    given = [measure] if isinstance(measure, str) else list(measure)
    # The trends of one channel or model may have a comma in their name.
    names = [name.strip() for text in given for name in ([text] if text in numeric else text.split(","))] or [""]
    if unknown := [name for name in names if name not in numeric]:
        raise InputError(f"no measure {unknown[0]!r}. Choose one of: {', '.join(numeric)}.")
    return list(dict.fromkeys(names))


@with_plain_arguments
def compare_periods(
    recording: RecordingLike,
    at_s: float | str,
    *,
    measure: str | Sequence[str] = USUAL_MEASURES,
    seed: int = 0,
    plot: PathLike | None = None,
    **settings: Any,
) -> dict[str, Any]:
    """The median of one or more trends in each 20 minutes around `at_s`, and whether the two beside it differ.

    `at_s` is seconds from the start, or text: "1h30m", a time of day such as "23:15", or what a note says.
    `plot` is a PNG, SVG or PDF file to draw them in, and `settings` are those of `analyze`.

    `measures` has each one's figures, and the top level those of the first. `changed` is true if the interval of any
    `change` leaves out 0. These intervals are from 5 to 95 % for all measures together, so more of them widen each.
    """
    if plot is not None:
        from .scoring.plots import check_plot_path, plot_intervention  # Matplotlib is slow to import

        check_plot_path(Path(plot))
    reading = {name: settings.get(name) for name in ("rate_hz", "units", "labels")}
    opened = open_recording(recording, **reading)
    given = f"--at {at_s}"
    in_recording_s = seconds_at(corrected(opened, settings.get("events"))[0], at_s, "--at")
    analysis = analyze(opened, **settings)
    names = _measures_named(measure, analysis.trends)
    duration_s = analysis.summary["duration_s"]
    in_analysis_s = in_recording_s - analysis.summary["start_s"]
    if not 0 < in_analysis_s < duration_s:
        raise InputError(f"{given}: give seconds from the start, within the recording's {duration_s:g} s.")
    minutes = {name: _minutes(analysis.trends[name], in_analysis_s) for name in names}
    periods = {name: _periods(own) for name, own in minutes.items()}
    lacking = [name for name, own in periods.items() if BEFORE not in own or AFTER not in own]
    why_lacking = (
        f"it needs three usable minutes in the 20 before and in the 20 after, which {listed(lacking or [''])} lacks"
    )
    if lacking == names:
        raise InputError(f"{given}: {why_lacking}. Check the time, and the unusable time around it.")
    names = [name for name in names if name not in lacking]
    minutes, periods = {name: minutes[name] for name in names}, {name: periods[name] for name in names}
    courses = {name: _course(own, ERROR_SHARE / len(names), seed) for name, own in periods.items()}
    is_short = any(number not in own for own in periods.values() for number in range(-CYCLE_PERIODS, AFTER))
    result = {
        "measure": names[0],
        "at_s": in_recording_s,
        **courses[names[0]],
        "changed": any(course["changed"] for course in courses.values()),
        "measures": courses,
        "notes": [
            *simulation_notes(analysis.summary),
            *[SHORT_BASELINE] * is_short,
            *[f"Left out: {why_lacking}."] * bool(lacking),
        ],
    }
    if plot is not None:
        plot_intervention(result, minutes, PERIOD_MINUTES, Path(plot))
    return result
