"""HIE grades from amplitude and frequency modulation (Stevenson)."""

from collections.abc import Sequence
from itertools import product

import numpy as np
from scipy import stats

from ...kernels.graph import Array
from ...models.steps import Step, step
from ..data.examples import Example, transform
from ..data.labels import Target
from ..fitting.classifiers import Head, dense, pairwise
from ..fitting.sampling import Rows, gather
from ..fitting.selection import held_out_kappa, select
from .recipe import Choices, Fit, Options, Recipe, standardised

GRADES = Target(("1", "2", "3", "4"), of_recordings={grade: grade for grade in "1234"})
SLEEP = Target(("other", "quiet-sleep"), "quiet-sleep", left_out=())
VARIANTS = list(product((64, 32, 16, 8), (2.5, 0.5, 1.5, 3.0)))  # epoch in s and cut-off in Hz; the published first
ONE_SIDED = (
    "am_mean", "if_mean", "am_sd", "if_sd", "am_skewness", "if_skewness", "am_kurtosis", "if_kurtosis",
    "am_if_covariance", "relative_delta", "skewness", "kurtosis", "ibi",
)  # fmt: skip
FEATURES = (*ONE_SIDED, "symmetry", "synchrony", "synchrony_lag")


def _names(epoch_s: int, cut_hz: float) -> tuple[str, str]:
    return f"features {epoch_s} {cut_hz}", f"both_sides {epoch_s} {cut_hz}"


def _variant(epoch_s: int, cut_hz: float, features: str, both_sides: str) -> list[Step]:
    return [
        step("modulation", "analytic", "slow", low_hz=cut_hz),
        step("modulation", "modulation"),
        step("modulation", "gate", "modulation", "quality"),
        step("spectrum", "band", "slow", rate_hz=64, low_hz=0.5, order=1),
        step("spectrum", "gate", "spectrum", "quality"),
        step("spectrum", "spectrum", period_s=epoch_s / 4, high_hz=20),
        step("spectrum", "smooth", how="mean", window=4, hop=2),
        step("powers", "band", "slow", rate_hz=64, low_hz=cut_hz),
        step("powers", "powers"),
        step("powers", "gate", "powers", "quality"),
        step("powers", "smooth", how="mean", window=epoch_s, hop=epoch_s // 2),
        step("moments", "statistics", "modulation", window_s=epoch_s, hop_s=epoch_s / 2, sd=True),
        step("others", "epoch", "modulation", "spectrum", "powers", "bursts", epoch_s=epoch_s),
        step(features, "join", "moments", "others"),
        step(features, "across", how="median"),
        step("symmetry", "sides", "spectrum"),
        step("symmetry", "symmetry"),
        step("synchrony", "sides", "modulation"),
        step("synchrony", "synchrony", epoch_s=epoch_s),
        step(both_sides, "join", features, "symmetry", "synchrony"),
    ]


def modulation_features(options: Options, choices: Choices) -> list[Step]:
    if choices:
        return _variant(choices["epoch_s"], choices["cut_hz"], "features", "both_sides")
    return [each for variant in VARIANTS for each in _variant(*variant, *_names(*variant))]


def _rows(examples: Sequence[Example], name: str, options: Options) -> Rows:
    """Labels are twice the grade, plus 1 for quiet sleep in grades 1 and 2."""
    parts = []
    for each in examples:
        for x in each.streams[name]:
            grades = GRADES.consensus(each.item, x.period_s, len(x.values))
            asleep = options.sleep_states & (SLEEP.consensus(each.item, x.period_s, len(x.values)) == 1) & (grades < 2)
            parts.append((each.item.subject, x.values, np.where(grades < 0, -1, 2 * grades + asleep)))
    return gather(parts, options.rng, most_each=60)


def _exponent(values: Array) -> float:
    """Box-Cox's likeliest λ, among quarters, which keeps it clear of the cancellation near 0."""
    exponents = np.arange(-0.5, 1.6, 0.25)
    logs = np.log(values)
    spreads = np.array([np.var(stats.boxcox(values, exponent)) if np.ptp(values) else 1 for exponent in exponents])
    return float(exponents[np.argmax((exponents - 1) * logs.mean() - 0.5 * np.log(spreads + 1e-300))])


def _scaling(x: Array, names: Sequence[str]) -> list[Step]:
    positive = np.array([not name.endswith(("skewness", "covariance", "synchrony")) for name in names])
    shifts = positive * np.array([0.5 if name in ("ibi", "synchrony_lag") else 0.01 for name in names])
    exponents = [_exponent(np.abs(column) + shift) if shift else 1.0 for column, shift in zip(x.T, shifts, strict=True)]
    boxcox = step("x", "boxcox", exponents=np.array(exponents), shifts=shifts)
    return [boxcox, standardised(transform([boxcox], x))]


def _grader(rows: Rows, options: Options, grades: Array) -> tuple[Head, list[str]]:
    names = FEATURES[: rows.x.shape[1]]
    scaled = transform(_scaling(rows.x, names), rows.x)
    columns = list(select(options.select or "backward", scaled, rows.y // 2, rows.subjects, options.rng))
    front = [step("x", "join", indices=columns), *_scaling(rows.x[:, columns], [names[k] for k in columns])]
    head = pairwise(rows.with_x(scaled[:, columns]), "fld")
    merge = (np.unique(rows.y) // 2 == grades[:, None]).astype(float)
    merged = Head([*head.steps, dense(merge, np.zeros(len(merge)))], lambda x: head.scikit_learn(x) @ merge.T, scaled)
    return merged.after(front, rows.x), [names[k] for k in columns]


def fit_modulation(examples: Sequence[Example], options: Options) -> Fit:
    def merit(variant: tuple[int, float]) -> float:
        try:
            rows = _rows(examples, _names(*variant)[0], options)
        except ValueError:  # the recordings are too short for this epoch
            return -np.inf
        x = transform(_scaling(rows.x, ONE_SIDED)[:1], rows.x)
        return held_out_kappa(x, rows.y // 2, rows.subjects)(tuple(range(len(ONE_SIDED))))

    epoch_s, cut_hz = max(VARIANTS, key=merit)
    features, both_sides = _names(epoch_s, cut_hz)
    rows = _rows(examples, features, options)
    grades = np.unique(rows.y // 2)
    head, kept = _grader(rows, options, grades)
    heads, choices = [head.named("features", "one_sided")], {"features": kept}
    if all(each.streams[both_sides] for each in examples):
        head, choices["features_of_both_sides"] = _grader(_rows(examples, both_sides, options), options, grades)
        heads.append(head.named("both_sides", "two_sided"))
    decide = [
        step("probability", "either", *(each.steps[-1].name for each in reversed(heads))),
        step("votes", "winner", "probability", one_hot=True),
        step("hourly_vote", "smooth", "votes", how="mean", window=7200 // epoch_s, trailing=True),
    ]
    chosen = {"epoch_s": epoch_s, "cut_hz": cut_hz, "states": len(set(rows.y)), **choices}
    picked = [step("features", "same", features), step("both_sides", "same", both_sides)]
    steps = [each for own in heads for each in own.steps]
    return Fit([*steps, *decide], heads, [GRADES.classes[grade] for grade in grades], chosen, picked)


RECIPES = (
    Recipe(
        "hie-amif",
        "grade",
        ("fld",),
        GRADES,
        modulation_features,
        fit_modulation,
        ONE_SIDED,
        outputs=("probability", "votes", "hourly_vote"),
        gives=[name for variant in VARIANTS for name in _names(*variant)],
        options=("select", "sleep_states"),
        least_s=128,
    ),
)
