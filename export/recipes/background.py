"""Continuity (Wong and Abdulla) and behavioural states (Löfhede)."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.special import softmax

from ...kernels.graph import Array
from ...kernels.stages.set22 import SET5, SET22
from ...models.steps import Step, step
from ...simulator.subjects import CONTINUITY, STATES
from ..data.examples import Example, transform
from ..data.labels import Target
from ..fitting.classifiers import Head, dense, discriminant, every_class, fitted_discriminant
from ..fitting.sampling import labelled_rows
from ..fitting.selection import select
from .bursts import BURSTS, fit_detector, five_features, majority
from .recipe import Choices, Fit, Options, Recipe, logarithms, only_where_known, present_classes, standardised

CONTINUITY_TARGET, STATES_TARGET = Target(CONTINUITY, left_out=()), Target(STATES)
CONTINUITY_SCORES = dict(zip(CONTINUITY, (1.0, 0.65, 0.3, 0.15, 0.0), strict=True))
CONTINUITY_FEATURES = ("log_amplitude_mean", "log_amplitude_sd", "burst_share")
STATE_FEATURES = [f"{kind}_of_{name}" for kind in ("mean", "variance", "skewness", "kurtosis") for name in SET22]
POWERS = ("power_3hz", "median_amplitude", "variance", "residual_variance", "spectral_flux", "delta_flux")


def continuity_features(options: Options, choices: Choices) -> list[Step]:
    return [
        step("steady", "band", "slow", rate_hz=64, low_hz=0.5, order=1),
        step("steady", "gate", "steady", "quality"),
        step("features", "glr_sums", "steady"),
        step("features", "glr"),
        step("features", "log_amplitude"),
        step("share", "smooth", "bursts", how="mean", window=480, hop=480),
        step("share", "smooth", how="mean", window=10, trailing=True),
        step("features", "join", "features", "share"),
        step("features", "across", how="mean"),
    ]


def fit_continuity(examples: Sequence[Example], options: Options) -> Fit:
    rng = options.rng
    rows = labelled_rows(examples, lambda each: each.streams["features"], CONTINUITY_TARGET, rng, steps_before=9)
    y, classes = present_classes(rows.y, CONTINUITY_TARGET)
    scale = standardised(rows.x, "features")
    head = every_class(discriminant(replace(rows, x=transform([scale], rows.x), y=y), rng)).after([scale], rows.x)
    decide = [
        step("probability", "same", "p"),
        step("decision", "winner", "p"),
        replace(dense(np.array([CONTINUITY_SCORES[name] for name in classes]), 0), name="score"),
    ]
    return Fit([*head.steps, *decide], [head], classes)


def state_features(options: Options, choices: Choices) -> list[Step]:
    return [
        step("features", "band", "eeg", rate_hz=128, low_hz=1.6, high_hz=44),
        step("features", "set22", high_hz=44),
        step("features", "gate", "features", "quality"),
        step("features", "across", how="median"),
        logarithms(SET22, POWERS.__contains__, "features"),
        step("features", "statistics", window_s=30, hop_s=30),
        *five_features(options, "five", 64, 0.5, 20),
    ]


def _segmenter(examples: Sequence[Example], options: Options) -> tuple[list[Step], Head]:
    """Finds bursts while the state is burst suppression. Without labelled bursts it learns on its own."""
    suppressed = []
    for each in examples:
        (five,) = each.streams["five"]
        within = STATES_TARGET.consensus(each.item, five.period_s, len(five.values)) == STATES.index(
            "burst-suppression"
        )
        if within.any():
            own = replace(five, values=np.where(within[:, None], five.values, np.nan))
            suppressed.append(replace(each, streams={"features": [own]}))
    labelled = any(m.trial_type == "burst" for each in suppressed for marks in each.item.marks.values() for m in marks)
    own_options = replace(options, classifier="fld" if labelled else "hmm", select="none")
    fit = fit_detector(suppressed, own_options, BURSTS, SET5, "none", majority(5, "segments"))
    other_state = step("other_state", "threshold", "decision", level=0.5)  # burst suppression is class 0
    return [other_state, step("features", "gate", "five", "other_state"), *fit.steps], fit.heads[0]


def fit_states(examples: Sequence[Example], options: Options) -> Fit:
    rng = options.rng
    rows = labelled_rows(examples, lambda each: each.streams["features"], STATES_TARGET, rng, most_each=60)
    y, classes = present_classes(rows.y, STATES_TARGET)
    scale = standardised(rows.x, "features")
    x, weights, models = transform([scale], rows.x), np.zeros((len(classes), len(STATE_FEATURES))), []
    for value in range(len(classes)):
        against_rest = replace(rows, x=x, y=(y == value).astype(int))
        few = against_rest.at_most(1200, rng)
        columns = list(select(options.select or "genetic", few.x, few.y, few.subjects, rng))
        models.append((columns, fitted_discriminant(against_rest.with_x(x[:, columns]))))
        weights[value, columns] = models[-1][1].coef_[0]

    def scikit_learn(z: Array) -> Array:
        return softmax([model.decision_function(z[:, columns]) for columns, model in models], axis=0).T

    scores = dense(weights, np.array([model.intercept_[0] for _, model in models]), "softmax", "x")
    heads = [Head([scores], scikit_learn, x).after([scale], rows.x)]
    steps = [
        *heads[0].steps,
        step("probability", "smooth", "p", how="mean", window=11, triangular=True),
        *only_where_known("probability", "p"),
        step("decision", "winner", "probability"),
    ]
    if classes[0] == "burst-suppression":
        # The other states are alike and split their votes, so it has to beat them all together.
        together = np.pad(np.ones((len(classes) - 1,) * 2), (1, 0)) + np.diag([1] + [0.01] * (len(classes) - 1))
        steps[-1:] = [
            replace(dense(together, 0 * together[0], source="probability"), name="decision"),
            step("decision", "winner"),
        ]
        segmenter, head = _segmenter(examples, options)
        steps, heads = steps + segmenter, [*heads, head]
    chosen = {name: [STATE_FEATURES[k] for k in columns] for name, (columns, _) in zip(classes, models, strict=True)}
    return Fit(steps, heads, classes, {"features_by_state": chosen})


RECIPES = (
    Recipe(
        "continuity",
        "continuity",
        ("fld",),
        CONTINUITY_TARGET,
        continuity_features,
        fit_continuity,
        CONTINUITY_FEATURES,
        outputs=("probability", "decision", "score"),
        least_s=600,
        steps_before=9,
    ),
    Recipe(
        "states",
        "states",
        ("fld",),
        STATES_TARGET,
        state_features,
        fit_states,
        STATE_FEATURES,
        outputs=("probability", "decision", "segments"),
        gives=("features", "five"),
        options=("select",),
        least_s=120,
    ),
)
