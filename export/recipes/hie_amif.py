"""HIE grades from amplitude and frequency modulation (Stevenson)."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import stats

from ...kernels.graph import Array
from ...models import roles, steps
from ...models.card import FEATURES_OF_BOTH_SIDES
from ...models.front_end import BURSTS, SLOW_EEG, usable
from ...models.measures import STEADY_EEG
from ...models.roles import ModelOutput
from ...models.step import Step
from ..data.examples import Example
from ..data.labels import QUIET_SLEEP, UNLABELLED
from ..fitting.classifier import Classifier, transformed
from ..fitting.classifiers import fitted_discriminant, pairwise
from ..fitting.estimators import BoxCox, Columns, Estimator, Merged, standardiser
from ..fitting.sampling import LabelledFrames, Rows, gather
from ..fitting.selection import held_out_kappa, select
from .grades import GRADES
from .options import Options
from .recipe import Fit, Outputs, Recipe

BASELINE = "qeeg"  # the same classifier on five features that were known before the method
GRADES_WITH_SLEEP = 2  # only the first two have sleep cycles
ONE_SIDED = (
    "am_mean", "if_mean", "am_sd", "if_sd", "am_skewness", "if_skewness", "am_kurtosis", "if_kurtosis",
    "am_if_covariance", "relative_delta", "skewness", "kurtosis", "ibi",
)  # fmt: skip
TWO_SIDED = (*ONE_SIDED, "symmetry", "synchrony", "synchrony_lag")
OF_BASELINE = ("am_mean", "am_sd", "relative_delta", "skewness", "kurtosis")
SIGNED = ("am_skewness", "if_skewness", "am_if_covariance", "skewness", "synchrony")
IN_SECONDS = ("ibi", "synchrony_lag")
EXPONENTS = np.arange(-0.5, 1.6, 0.25)  # quarters keep clear of the cancellation near 0


@dataclass(frozen=True)
class Variant:
    """The features for one length of epoch and one high-pass. Epochs overlap by half."""

    epoch_s: int
    cut_hz: float

    @cached_property
    def _modulation(self) -> Step:
        return usable(steps.modulation(steps.analytic(SLOW_EEG, low_hz=self.cut_hz)))

    @cached_property
    def _spectrum(self) -> Step:
        of_quarters = steps.spectrum(STEADY_EEG, period_s=self.epoch_s / 4, high_hz=20)
        return steps.smooth(of_quarters, "mean", window=4, hop=2)

    @cached_property
    def one_sided(self) -> Step:
        moments = steps.statistics(self._modulation, window_s=self.epoch_s, hop_s=self.epoch_s / 2, sd=True)
        of_seconds = usable(steps.powers(steps.band(SLOW_EEG, rate_hz=64, low_hz=self.cut_hz)))
        powers = steps.smooth(of_seconds, "mean", window=self.epoch_s, hop=self.epoch_s // 2)
        others = steps.epoch(self._modulation, self._spectrum, powers, BURSTS, epoch_s=self.epoch_s)
        return steps.across(steps.join(moments, others), "median")

    @cached_property
    def two_sided(self) -> Step:
        synchrony = steps.synchrony(self._modulation, self.epoch_s)
        return steps.join(self.one_sided, steps.symmetry(self._spectrum), synchrony)


# The published one comes first, and so wins a tie.
VARIANTS = [Variant(epoch_s, cut_hz) for epoch_s in (64, 32, 16, 8) for cut_hz in (2.5, 0.5, 1.5, 3.0)]


def _state_rows(examples: Sequence[Example], features: Step, options: Options) -> Rows:
    """A row's label is its state: twice its grade's index, plus 1 for quiet sleep."""
    parts = []
    for example in examples:
        for trace in example.traces(features):
            grades = GRADES.labels_for(example.item, trace)
            states = 2 * grades
            if options.sleep_states:
                states[(QUIET_SLEEP.labels_for(example.item, trace) == 1) & (grades < GRADES_WITH_SLEEP)] += 1
            states[grades == UNLABELLED] = UNLABELLED
            parts.append(LabelledFrames(example.item.subject, trace.values, states))
    return gather(parts, options.new_rng(), most_each=60)


def _grades_of(states: Array) -> Array:
    return states // 2


def _likeliest_exponent(values: Array) -> float:
    variances = np.array([np.var(stats.boxcox(values, exponent)) if np.ptp(values) else 1 for exponent in EXPONENTS])
    log_likelihoods = (EXPONENTS - 1) * np.log(values).mean() - 0.5 * np.log(variances + 1e-300)
    return float(EXPONENTS[np.argmax(log_likelihoods)])


def _boxcox(x: Array, names: Sequence[str]) -> BoxCox:
    """Of the features that cannot be negative. They can be 0, so they are shifted a little."""
    exponents = np.ones(len(names))
    shifts = np.zeros(len(names))
    for column, name in enumerate(names):
        if name not in SIGNED:
            shifts[column] = 0.5 if name in IN_SECONDS else 0.01
            exponents[column] = _likeliest_exponent(np.abs(x[:, column]) + shifts[column])
    return BoxCox(exponents, shifts)


def _scaling(x: Array, names: Sequence[str]) -> list[Estimator]:
    boxcox = _boxcox(x, names)
    return [boxcox, standardiser(boxcox.transform(x))]


def _offered(names: Sequence[str], options: Options) -> list[int]:
    """The columns that this classifier may use."""
    return [column for column, name in enumerate(names) if options.classifier != BASELINE or name in OF_BASELINE]


def _merit(variant: Variant, examples: Sequence[Example], options: Options) -> float:
    try:
        rows = _state_rows(examples, variant.one_sided, options)
    except ValueError:  # the recordings are too short for this epoch
        return -np.inf
    x = _boxcox(rows.x, ONE_SIDED).transform(rows.x)
    return held_out_kappa(x, _grades_of(rows.y), rows.subjects, after_vote=True)(tuple(_offered(ONE_SIDED, options)))


def _grader(rows: Rows, names: Sequence[str], grades: Array, options: Options) -> Classifier:
    """A discriminant for each pair of states, with the states then merged into these grades."""
    scaled = transformed(_scaling(rows.x, names), rows.x)
    search = options.select or "backward"
    offered = _offered(names, options)
    chosen = select(search, scaled[:, offered], _grades_of(rows.y), rows.subjects, options.new_rng(), after_vote=True)
    columns = [offered[index] for index in chosen]
    kept = [names[column] for column in columns]
    of_states = pairwise(rows.with_x(scaled[:, columns]), fitted_discriminant)
    membership = (_grades_of(np.unique(rows.y)) == grades[:, None]).astype(float)
    of_grades = Classifier(Merged(of_states, membership), scaled[:, columns], {"features": kept})
    return of_grades.after([Columns(columns), *_scaling(rows.x[:, columns], kept)], rows.x)


def fit(examples: Sequence[Example], options: Options) -> Fit:
    variant = max(VARIANTS, key=lambda candidate: _merit(candidate, examples, options))
    rows = _state_rows(examples, variant.one_sided, options)
    grades = np.unique(_grades_of(rows.y))
    choices: dict[str, object] = {"epoch_s": variant.epoch_s, "cut_hz": variant.cut_hz, "states": len(set(rows.y))}

    one_sided = _grader(rows, ONE_SIDED, grades, options)
    classifiers = [one_sided]
    choices |= one_sided.choices
    probability = one_sided.probability(variant.one_sided)
    if options.classifier != BASELINE and all(example.traces(variant.two_sided) for example in examples):
        two_sided = _grader(_state_rows(examples, variant.two_sided, options), TWO_SIDED, grades, options)
        classifiers.append(two_sided)
        choices[FEATURES_OF_BOTH_SIDES] = two_sided.choices["features"]
        probability = steps.either(two_sided.probability(variant.two_sided), probability)

    votes = steps.winner(probability, one_hot=True)
    epochs_per_hour = 2 * 3600 // variant.epoch_s
    hourly_vote = steps.smooth(votes, "mean", window=epochs_per_hour, least=epochs_per_hour // 2, trailing=True)
    outputs: Outputs = {
        ModelOutput.PROBABILITY: probability,
        ModelOutput.VOTES: votes,
        ModelOutput.HOURLY_VOTE: hourly_vote,
    }
    return Fit(outputs, classifiers, [GRADES.classes[grade] for grade in grades], choices)


RECIPE = Recipe(
    name="hie-amif",
    role=roles.GRADE,
    target=GRADES,
    classifiers=("fld", BASELINE),
    features=lambda options: [step for variant in VARIANTS for step in (variant.one_sided, variant.two_sided)],
    candidates=VARIANTS[0].one_sided,
    feature_names=ONE_SIDED,
    fit=fit,
    options=("select", "sleep_states"),
    least_s=128,
)
