"""The score that takes no method: that of the best single measure of amplitude, on the same units and folds."""

import warnings
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from sklearn.metrics import log_loss

from ...errors import InputError
from ...kernels.graph import Array
from ...models import roles, steps
from ...models.front_end import SLOW_EEG, UNCLEANED_EEG, usable
from ...models.step import Step
from ...parallel import Workers
from ...pipeline.trace import Trace
from ..data.examples import Reading, example_of
from ..data.labels import UNLABELLED, Target
from ..fitting.classifiers import fitted_discriminant
from ..fitting.estimators import Estimator
from ..fitting.sampling import LabelledFrames, Rows, gather
from .rates import Rates, rates_of
from .roles import SCORING
from .scored import Answer, Scored

LEAST_LONG_UNIT_S = 30  # from here on, a unit has margins
MARGINS = {"lower": 10, "median": 50, "upper": 90}  # percentiles
FLOOR = 1e-3  # under the logarithm
MOST_ROWS_EACH = 200  # of a subject and class: enough to place one threshold


class Baseline(NamedTuple):
    feature: str  # the one that most folds chose
    rates: Rates


def _amplitudes(role: roles.Role, has_long_units: bool) -> dict[str, Step]:
    """Each for all channels. As for the detectors, a seizure is sought before cleaning, and on the greatest channel."""
    eeg = steps.resample(UNCLEANED_EEG, rate_hz=64) if role == roles.SEIZURES else SLOW_EEG
    wide = steps.band(eeg, rate_hz=64, low_hz=0.5)
    of_each = {
        "aeeg": steps.envelope(steps.aeeg_band(eeg), "rectified-mean", window_s=0.5),
        "range_eeg": steps.envelope(steps.band(eeg, rate_hz=64, low_hz=1.0, high_hz=15), "peak-to-peak", window_s=2),
    }
    if has_long_units:
        return {name: steps.across(usable(step), "mean") for name, step in of_each.items()}
    of_each |= {f"variance_{length_s}_s": steps.variance(wide, window_s=length_s, hop_s=0.25) for length_s in (1, 8)}
    return {
        name: steps.across(step, "greatest" if role == roles.SEIZURES else "mean") for name, step in of_each.items()
    }


def _margins(trace: Trace, scored: Scored, frames_before: int) -> Array:
    """A row for each unit, over all the time that the unit describes."""
    rows = np.full((len(scored.truth), len(MARGINS)), np.nan)
    for unit in np.flatnonzero(scored.truth != UNLABELLED).tolist():
        known = trace.between(max(0, unit - frames_before) * scored.period_s, (unit + 1) * scored.period_s).known
        if len(known):
            rows[unit] = np.percentile(known, list(MARGINS.values()))
    return rows


def _log_amplitudes(answer: Answer, scored: Scored, reading: Reading, target: Target) -> dict[str, Array]:
    """By name, a value for each unit."""
    has_long_units = scored.period_s >= LEAST_LONG_UNIT_S
    amplitudes = _amplitudes(answer.card.role, has_long_units)
    example = example_of(answer.item, reading, list(amplitudes.values()))
    columns: dict[str, Array] = {}
    for name, step in amplitudes.items():
        (trace,) = example.traces(step)
        if has_long_units:
            margins = _margins(trace, scored, target.frames_before).T
            columns |= {f"{name}_{margin}": values for margin, values in zip(MARGINS, margins, strict=True)}
        else:
            columns[name] = trace.held(scored.period_s, len(scored.truth))[:, 0]
    return {name: np.log(values + FLOOR) for name, values in columns.items()}


def _best_column(rows: Rows) -> tuple[int, Estimator]:
    """The one on which a discriminant fits the training subjects best, with that discriminant."""
    weights = 1 / np.bincount(rows.y)[rows.y]  # every class weighs the same
    columns = [rows.x[:, [column]] for column in range(rows.x.shape[1])]
    fitted = [fitted_discriminant(rows.with_x(x)) for x in columns]
    losses = [
        log_loss(rows.y, own.predict_proba(x), sample_weight=weights) for own, x in zip(fitted, columns, strict=True)
    ]
    best = int(np.argmin(losses))
    return best, fitted[best]


def _answered(scored: Scored, values: Array, discriminant: Estimator) -> Scored:
    """Only where the model answered too, so that the two scores are of the same units."""
    is_known = scored.is_counted & ~np.isnan(values)
    decisions, scores = np.full((2, len(values)), np.nan)
    if is_known.any():
        probabilities = discriminant.predict_proba(values[is_known, None])
        decisions[is_known] = discriminant.classes_[probabilities.argmax(axis=1)]
        scores[is_known] = probabilities[:, -1]
    return replace(scored, decisions=decisions, scores=scores)


def score_baseline(
    answers: Sequence[Answer], reading: Reading, target: Target, seed: int, workers: Workers
) -> Baseline | None:
    """The measure is chosen and fitted without the subject that it is scored on. None with too few subjects."""
    recordings = [SCORING[answer.card.role].in_units(answer, target) for answer in answers]
    tasks = [(answer, scored, reading, target) for answer, scored in zip(answers, recordings, strict=True)]
    by_name = workers.map("Baseline", _log_amplitudes, tasks, threads=True)
    tables = [np.column_stack(list(own.values())) for own in by_name]
    parts = [LabelledFrames(own.subject, table, own.truth) for own, table in zip(recordings, tables, strict=True)]
    try:
        rows = gather(parts, np.random.default_rng(seed), MOST_ROWS_EACH)
    except InputError:
        return None
    chosen: Counter[str] = Counter()
    answered = []
    for subject in dict.fromkeys(scored.subject for scored in recordings):
        others = rows[rows.subjects != subject]
        if not 2 <= len(set(others.y)) < len(others.y):
            return None
        with warnings.catch_warnings(action="ignore"):  # of a measure that is constant within a class
            column, discriminant = _best_column(others)
        chosen[list(by_name[0])[column]] += 1
        for scored, table in zip(recordings, tables, strict=True):
            if scored.subject == subject:
                answered.append(_answered(scored, table[:, column], discriminant))
    return Baseline(chosen.most_common(1)[0][0], rates_of(answered, len(target.classes)))
