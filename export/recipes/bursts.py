"""Burst detectors: preterm bursts (Navarro), burst suppression and low-amplitude periods (Löfhede)."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from ...kernels.stages.set8 import SET8
from ...kernels.stages.set22 import SET5
from ...models.measures import LOW_AMPLITUDE_PEAKS, low_periods
from ...models.steps import Step, percentile_scale, step
from ..data.examples import Example, run_steps, transform
from ..data.labels import Target
from ..fitting.classifiers import CLASSIFIERS, Head
from ..fitting.sampling import any_rows, labelled_rows
from ..fitting.selection import select
from .markov import fit_markov
from .recipe import Choices, Fit, Options, Recipe, logarithms, only_where_known

BURSTS = Target(("other", "burst"), "burst")
LOW = Target(("other", "low-amplitude"), "low-amplitude")
NORMALISERS = {"training": (), "running": ("running_range",), "recording": ("recording_range",)}


def _chosen(choices: Choices, result: str = "features") -> list[Step]:
    return [step(result, "join", indices=choices["columns"])] if "columns" in choices else []


def _signal(options: Options, **band: float) -> list[Step]:
    cancelling = [step("lead", "band", "heart", **band), step("signal", "cancel", "signal", "lead")]
    return [step("signal", "band", "eeg", **band), *cancelling * options.cancel_ecg]


def preterm_features(options: Options, choices: Choices) -> list[Step]:
    if options.classifier == "threshold":
        measure = [
            *_signal(options, rate_hz=128, low_hz=0.5, high_hz=8),
            step("features", "nleo", "signal", window_s=1, hop_s=0.25, absolute=True),
        ]
    else:
        with_burg = "burg_power" in choices.get("features", SET8)
        measure = [*_signal(options, rate_hz=128, high_hz=30), step("features", "set8", "signal", burg=with_burg)]
    return [
        *measure,
        *_chosen(choices),
        step("features", "smooth", how="median", window=10),
        step("features", "gate", "features", "quality"),
        step("powers", "powers", "signal"),
        step("powers", "smooth", how="mean", window=16, trailing=True),
        step("features", "cleaner", "features", "powers"),
    ]


def five_features(options: Options, result: str, rate_hz: int, low_hz: float, high_hz: int) -> list[Step]:
    return [
        *_signal(options, rate_hz=rate_hz, low_hz=low_hz, high_hz=high_hz),
        step(result, "set22", "signal", high_hz=high_hz, only_five=True),
        step(result, "gate", result, "quality"),
        step(result, "across", how="median"),
        step("smoothed", "smooth", result, how="mean", window=6, triangular=True),
        step(result, "join", "smoothed", result, indices=[0, 1, 2, 3, 9]),  # all but the variance are smoothed
    ]


def suppression_features(options: Options, choices: Choices) -> list[Step]:
    return [*five_features(options, "features", 64, 0.5, 20), *_chosen(choices)]


def low_features(options: Options, choices: Choices) -> list[Step]:
    if options.classifier == "threshold":
        return [*LOW_AMPLITUDE_PEAKS, step("features", "same", "peaks")]
    return [*five_features(options, "features", 256, 1.6, 70), *_chosen(choices)]


def majority(window: int, result: str = "decision") -> list[Step]:
    votes = [step(result, "threshold", "p", level=0.5), step(result, "smooth", how="mean", window=window)]
    return [*votes, step(result, "threshold", level=0.5), *only_where_known(result, "p")]


PROBABILITY = step("probability", "across", "p", how="mean")
LASTING = (PROBABILITY, step("decision", "threshold", "p", level=0.5), step("decision", "lasting"))
VOTED = (PROBABILITY, *majority(5))
LOW_VOTED = (PROBABILITY, *majority(4), step("decision", "lasting"))
LOW_PEAKS = (PROBABILITY, step("low", "threshold", "p", level=0.5), *low_periods("decision"))


def fit_detector(
    examples: Sequence[Example],
    options: Options,
    target: Target,
    names: Sequence[str],
    search: str,
    decide: Sequence[Step],
) -> Fit:
    """Log, normalise, choose features, classify."""
    rng = options.rng
    names = names if examples[0].streams["features"][0].values.shape[1] > 1 else ["level"]
    raw = any_rows(examples, "features", rng)
    bounded = ("entropy", "spectral_edge")

    def front(columns: Sequence[int]) -> list[Step]:
        log = logarithms([names[k] for k in columns], lambda name: name not in bounded, source="features")
        scale = step("x", "rescale", **percentile_scale(transform([log], raw[:, columns])))
        return [log, scale, *(step("x", op) for op in NORMALISERS[options.normalise])]

    columns = list(range(len(names)))
    steps = front(columns)
    normalised = [replace(each, streams=run_steps(each.streams, steps, ["x"])) for each in examples]
    head: Head
    if options.classifier == "hmm":
        head, classify = fit_markov([each.streams["x"][0] for each in normalised], rng)
    else:
        rows = labelled_rows(normalised, lambda each: each.streams["x"], target, rng)
        few = rows.at_most(3000, rng)
        columns = list(select(options.select or search, few.x, few.y, few.subjects, rng))
        head = CLASSIFIERS[options.classifier](rows.with_x(rows.x[:, columns]), rng)
        steps, classify = front(columns), list(head.steps)
    if options.normalise == "training":
        head = head.after(steps, raw[:, columns])
    choices = {"columns": columns, "features": [names[k] for k in columns], **head.choices}
    return Fit([*steps, *classify, *decide], [head], target.classes, choices, _chosen(choices))


def _fit_low(examples: Sequence[Example], options: Options) -> Fit:
    decide = LOW_PEAKS if options.classifier == "threshold" else LOW_VOTED
    return fit_detector(examples, options, LOW, SET5, "exhaustive", decide)


OPTIONS = ("select", "normalise", "cancel_ecg")
RECIPES = (
    Recipe(
        "preterm-bursts",
        "bursts",
        ("lr", "fld", "svm", "knn", "threshold"),
        BURSTS,
        preterm_features,
        partial(fit_detector, target=BURSTS, names=SET8, search="forward", decide=LASTING),
        SET8,
        decide=LASTING,
        options=OPTIONS,
    ),
    Recipe(
        "burst-suppression",
        "bursts",
        ("fld", "svm", "mlp", "hmm"),
        BURSTS,
        suppression_features,
        partial(fit_detector, target=BURSTS, names=SET5, search="exhaustive", decide=VOTED),
        SET5,
        decide=VOTED,
        options=OPTIONS,
    ),
    Recipe(
        "low-amplitude",
        "low-amplitude",
        ("threshold", "fld"),
        LOW,
        low_features,
        _fit_low,
        SET5,
        options=("select",),
        least_subjects=1,  # it may be trained on one patient's own labelled minutes
    ),
)
