"""HIE from supervectors of the EEG, of heart rate variability, and of both (Ahmed)."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np
from sklearn.decomposition import PCA
from sklearn.mixture import GaussianMixture

from ...kernels.graph import Array
from ...kernels.stages.set55 import SET55
from ...kernels.stages.variability import HEART12
from ...models.steps import Step, step
from ..data.examples import Example, run_steps, transform
from ..data.labels import Target
from ..fitting.classifiers import Head, dense, pairwise
from ..fitting.sampling import Rows, any_rows, labelled_rows
from .amif import GRADES
from .markov import mixture_head
from .recipe import Choices, Fit, Options, Recipe, logarithms, present_classes, standardised

SEVERITY = Target(
    ("mild", "worse"), of_recordings={"1": "mild", "mild": "mild", **dict.fromkeys(["2", "3", "4", "worse"], "worse")}
)
LOG_55 = ("power", "share", "energy", "length", "rms", "activity", "variance", "ar_error", "kurtosis", "complexity")
HEART_BEATS = (
    step("beats", "band", "heart", rate_hz=256, low_hz=8, high_hz=28),
    step("beats", "qrs"),
    step("beats", "beats"),
)


def set55_steps(faults: str = "quality", least_fault: int = 1) -> list[Step]:
    return [
        step("features", "resample", "slow", rate_hz=32),
        step("features", "band", rate_hz=32, low_hz=0.5),
        step("features", "set55"),
        step("features", "gate", "features", faults, level=least_fault, span_s=8),
    ]


def log_of_55(source: str) -> Step:
    return logarithms(SET55, lambda name: any(part in name for part in LOG_55), source=source)


def eeg_features(options: Options, choices: Choices) -> list[Step]:
    return set55_steps()


def heart_features(options: Options, choices: Choices, result: str = "features") -> list[Step]:
    return [*HEART_BEATS, step(result, "variability", "beats")]


def fused_features(options: Options, choices: Choices) -> list[Step]:
    return [*set55_steps(), *heart_features(options, choices, "heart_features")]


@dataclass(frozen=True)
class Modality:
    """Both give a supervector each minute."""

    name: str
    components: int
    run: int
    hop: int


EEG, HEART = Modality("eeg_supervector", 4, 20, 15), Modality("heart_supervector", 2, 7, 2)


def _mixture(x: Array, components: int, seed: int) -> tuple[Array, Array, Array]:
    fitted = GaussianMixture(min(components, len(x)), covariance_type="diag", reg_covar=1e-3, random_state=seed).fit(x)
    return fitted.means_, fitted.covariances_, fitted.weights_


def _projection(
    examples: Sequence[Example], options: Options, source: str, modality: Modality
) -> tuple[list[Step], Array]:
    """Standardised features, for the EEG with PCA to 98 % of the variance; and rows to fit on."""
    raw = any_rows(examples, source, options.rng, most_each=300)
    unsigned = ("mean", "skewness", "entropy")
    log = (
        log_of_55(source) if modality is EEG else logarithms(HEART12, lambda name: name not in unsigned, source=source)
    )
    steps = [log, standardised(transform([log], raw))]
    if modality is EEG:
        pca = PCA(0.98, svd_solver="full").fit(transform(steps, raw))
        steps.append(replace(dense(pca.components_, -pca.components_ @ pca.mean_, source="x"), name="x"))
    return steps, raw


def _supervectors(
    examples: Sequence[Example], options: Options, source: str, modality: Modality
) -> tuple[list[Step], Head]:
    """Steps that end in a result named after the modality, and their mixture's head."""
    steps, raw = _projection(examples, options, source, modality)
    means, variances, priors = _mixture(transform(steps, raw), modality.components, options.seed)
    head = mixture_head(means, variances, priors, raw).after(steps, raw)
    weights = {"means": means, "variances": variances, "priors": priors}
    settings = {"run": modality.run, "hop": modality.hop, "relevance": options.relevance}
    return [*head.steps, step(modality.name, "supervector", "x", "p", **weights, **settings)], head


def _labelled(examples: Sequence[Example], steps: Sequence[Step], name: str, target: Target, options: Options) -> Rows:
    return labelled_rows(
        examples, lambda each: run_steps(each.streams, steps, [name])[name], target, options.rng, most_each=150
    )


def _votes(classes: int, odds: Step) -> list[Step]:
    """Each channel's frame votes for the class that wins most pairs."""
    pairs = np.array(list(combinations(range(classes), 2)))
    first, second = (np.arange(classes)[:, None] == pairs[:, side] for side in (0, 1))
    return [
        replace(odds, name="pairs"),
        step("pairs", "threshold", level=0.0),
        replace(dense(first * 1.0 - second, second.sum(axis=1) * 1.0, source="pairs"), name="votes"),
        step("votes", "winner", one_hot=True),
        step("votes", "across", how="mean"),
        step("pairs", "across", how="mean"),
    ]


def _mixture_alone(rows: Rows, options: Options) -> Head:
    """A mixture for each grade; the grade's probability is that of its components."""
    fitted = [_mixture(rows.x[rows.y == value], EEG.components, options.seed) for value in np.unique(rows.y)]
    means, variances, priors = (np.concatenate(part) for part in zip(*fitted, strict=True))
    head = mixture_head(means, variances, priors / len(fitted), rows.x)
    merge = np.repeat(np.eye(len(fitted)), [len(own[2]) for own in fitted], axis=1)
    return Head([*head.steps, dense(merge, np.zeros(len(merge)))], lambda x: head.scikit_learn(x) @ merge.T, rows.x)


def fit_grades(examples: Sequence[Example], options: Options) -> Fit:
    if options.classifier == "svm":
        steps, mixture = _supervectors(examples, options, "features", EEG)
        source, others = EEG.name, [mixture]
    else:  # the two baselines classify single windows
        steps, source, others = _projection(examples, options, "features", EEG)[0], "x", []
    rows = _labelled(examples, steps, source, GRADES, options)
    y, classes = present_classes(rows.y, GRADES)
    rows = replace(rows, y=y)
    head = (_mixture_alone(rows, options) if options.classifier == "gmm" else pairwise(rows, "svm")).named(source, "p")
    votes = [] if options.classifier == "gmm" else _votes(len(classes), head.steps[0])
    choices = {"decide": options.decide, "least_confidence": options.least_confidence}
    return Fit(
        [*steps, *head.steps, step("probability", "across", "p", how="mean"), *votes], [head, *others], classes, choices
    )


def _severity(
    examples: Sequence[Example], steps: Sequence[Step], source: str, options: Options
) -> tuple[list[Step], Head]:
    """Mild against worse from one kind of supervector, as the result `source_p`."""
    head = pairwise(_labelled(examples, steps, source, SEVERITY, options), "svm").named(source, f"{source}_p")
    return [*head.steps, step(f"{source}_p", "across", how="mean")], head


def fit_heart(examples: Sequence[Example], options: Options) -> Fit:
    steps, mixture = _supervectors(examples, options, "features", HEART)
    classify, head = _severity(examples, steps, HEART.name, options)
    return Fit([*steps, *classify, step("probability", "same", f"{HEART.name}_p")], [head, mixture], SEVERITY.classes)


def fit_fusion(examples: Sequence[Example], options: Options) -> Fit:
    """Where the ECG is bad or absent, its supervector is unknown and the EEG decides alone."""
    eeg_steps, eeg_mixture = _supervectors(examples, options, "features", EEG)
    heart_steps, heart_mixture = _supervectors(examples, options, "heart_features", HEART)
    steps = [*eeg_steps, *heart_steps, step("joined", "join", EEG.name, HEART.name)]
    second, how = (HEART.name, "mean") if options.fuse == "mean" else ("joined", "first")
    (by_eeg, eeg_head), (by_second, head) = (_severity(examples, steps, name, options) for name in (EEG.name, second))
    fuse = step("probability", "either", f"{second}_p", f"{EEG.name}_p", how=how)
    heads = [eeg_head, head, eeg_mixture, heart_mixture]
    return Fit([*steps, *by_eeg, *by_second, fuse], heads, SEVERITY.classes, {"fuse": options.fuse})


RECIPES = (
    Recipe(
        "hie-supervector",
        "grade",
        ("svm", "gmm", "svm-alone"),
        GRADES,
        eeg_features,
        fit_grades,
        SET55,
        outputs=("probability", "votes", "pairs"),
        options=("decide", "least_confidence", "relevance"),
        least_s=160,
    ),
    Recipe(
        "hie-hrv",
        "grade",
        ("svm",),
        SEVERITY,
        heart_features,
        fit_heart,
        HEART12,
        outputs=("probability",),
        options=("relevance",),
        least_s=240,
        needs_ecg=True,
    ),
    Recipe(
        "hie-fusion",
        "grade",
        ("svm",),
        SEVERITY,
        fused_features,
        fit_fusion,
        SET55,
        outputs=("probability",),
        gives=("features", "heart_features"),
        options=("relevance", "fuse"),
        least_s=160,
        needs_ecg=True,
    ),
)
